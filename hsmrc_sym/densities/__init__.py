"""The numerical distribution of sums and selections of independent variables."""
