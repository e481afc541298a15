"""Result tables: which rows, how they are computed, and how they are written and resumed."""
