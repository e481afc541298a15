"""Interpolation and quadrature in float64, for any function."""
