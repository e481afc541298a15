"""The special functions of the closed forms, as SymPy functions that lambdify."""
