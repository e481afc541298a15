"""Fast values in float64."""
