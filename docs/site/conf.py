"""Sphinx's settings. Mathematics becomes MathML, so the site needs no network."""

from pathlib import Path
from typing import Any

from docutils import nodes

import hsmrc_sym
from hsmrc_sym.explorer.mathml import STYLE, mathml

project = html_title = "hsmrc-sym"
release = hsmrc_sym.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_math_renderer = "furo", "mathml"
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive, myst_heading_anchors = ["math"], 3
# The slow tests run the notebooks, and hold their stored outputs against the new ones.
nb_execution_mode = "off"
autodoc_typehints, default_role, highlight_language = "none", "code", "text"

_LAYOUT = """
.formula { overflow-x: auto; margin: 0.7em 0; } td math { font-size: 1em; }
article img { height: auto; background: white; } .content { flex: 1; max-width: 60em; }
"""


def _inline(translator: Any, node: Any) -> None:
    translator.body.append(mathml(node.astext(), block=r"\begin" in node.astext()))
    raise nodes.SkipNode


def _block(translator: Any, node: Any) -> None:
    translator.body.append(f'<div class="formula">{mathml(node.astext())}</div>')
    raise nodes.SkipNode


def _write_style(app: Any) -> None:
    (folder := Path(app.outdir, "_static")).mkdir(parents=True, exist_ok=True)
    (folder / "manual.css").write_text(STYLE + _LAYOUT, "utf-8")


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.add_css_file("manual.css")
    app.connect("builder-inited", _write_style)
