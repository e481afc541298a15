"""SymPy objects that keep their digits when they are evaluated, lambdified or pickled."""
