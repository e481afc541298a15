"""Integrals, fits, roots and inverse transforms of any function, in float64 and to many digits."""
