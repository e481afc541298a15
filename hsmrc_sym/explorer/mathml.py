"""LaTeX as MathML, which a browser typesets by itself, with no script and no network."""

import re

from latex2mathml.converter import convert

STYLE = """
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1em; }
math[display="block"] { display: inline math; math-style: normal; }
mtable { math-style: inherit; }
mtd { text-align: left; text-align: -webkit-left; padding: 0.2em 0; }
"""
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_TWO_ROWS = re.compile(re.escape(r"\genfrac{}{}{0pt}{}") + 2 * _GROUP)


def mathml(latex: str, block: bool = True) -> str:
    """The converter lacks two things that we print, so they are rewritten first."""
    plain = _TWO_ROWS.sub(r"{\1 \\atop \2}", latex)
    plain = plain.replace(r"\begin{aligned}", r"\begin{array}{ll}")
    plain = plain.replace(r"\end{aligned}", r"\end{array}")
    return convert(plain, display="block" if block else "inline")
