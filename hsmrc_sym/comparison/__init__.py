"""Read somebody's curve, measure it against a formula, and explain a mismatch."""
