"""Many-digit arithmetic, quadrature and Laplace inversion, for any function."""
