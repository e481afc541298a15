"""`hsmrc derive`."""

import click
import sympy

from ..codegen.export import default_name, document
from ..codegen.recipe import comment
from ..formulas.derivation import has_series
from ..formulas.formula import parts_of
from ..formulas.presentation import result
from ..formulas.steps import Step, Steps, derive, step
from ..printing.statement import Statement
from ..printing.text import paragraph
from .choice import Choice, only
from .options import format_option, formula_options


def _titled(shown: Statement) -> Step:
    whole = sympy.Tuple(*shown.expressions)
    title = "Integral form" if whole.has(sympy.Integral) else "Closed form"
    return step("Series" if has_series(whole) and title == "Closed form" else title, shown)


@click.command("derive", short_help="Print a closed form, or its derivation.")
@formula_options
@click.option("--steps", is_flag=True, help="Show each step from the characteristic function on.")
@click.option("--expand", is_flag=True, help="Print every term, where a sum would stand for them.")
@format_option("text", "latex")
def command(choices: list[Choice], steps: bool, expand: bool, style: str) -> None:
    """Print the exact formula for one receiver. Its variable, snr, is linear.

    A letter may stand in place of any number, as in --modulation Mqam.
    An outage with no threshold is printed for any threshold t.

    \b
    Examples:
      hsmrc derive -N 4 -L 2
      hsmrc derive -N N -L L --quantity ber --format latex
      hsmrc derive -N N --rician K --quantity outage
      hsmrc derive -N 3 -L 2 --quantity ser --modulation 16qam --steps
    """
    f = only(choices).symbolic_formula()
    parts = parts_of(f)
    if style == "latex" and not steps:
        click.echo(document(f, default_name(f), expand), nl=False)
        return
    shown = Steps(derive(parts, expand) if steps else [_titled(result(parts, expand))])
    if style == "latex":
        click.echo(f"{comment(parts.caption, '%')}\n{shown._document()}", nl=False)
    else:
        click.echo("\n".join([*map(paragraph, parts.caption), "", str(shown)]))
