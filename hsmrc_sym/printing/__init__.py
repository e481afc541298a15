"""Long expressions broken over lines, for a terminal and for LaTeX."""
