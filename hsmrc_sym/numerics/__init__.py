"""Numbers from the SymPy expressions: float64 kernels, reference values and enclosures."""
