"""`hsmrc derive`."""

import click

from ..codegen.export import export
from ..codegen.recipe import comment
from ..formulas.formula import link_of
from ..formulas.steps import Steps, step
from ..printing.text import paragraph
from .options import Choice, format_option, formula_options


@click.command("derive", short_help="Print a closed form, or its derivation.")
@formula_options
@click.option("--steps", is_flag=True, help="Show each step from the characteristic function on.")
@format_option("text", "latex")
def command(choice: Choice, steps: bool, style: str) -> None:
    """Print the exact formula for one receiver. Its variable, snr, is linear.

    \b
    Examples:
      hsmrc derive --branches 4 --selected 2
      hsmrc derive --branches 4 --selected 2 --steps --format latex
      hsmrc derive --branches 3 --selected 2 --quantity ser --modulation 16qam
    """
    f = choice.formula(choice.receiver())
    link = link_of(f)
    if style == "latex":
        text = (
            f"{comment(link.caption, '%')}\n{f.steps._document()}" if steps else export(f, "latex")
        )
        click.echo(text, nl=False)
        return
    title = "Closed form" if link.distribution.rational else "Integral form"
    result = title, link.quantity.symbol, link.expr
    shown = f.steps if steps else Steps(step(*parts) for parts in [*link.definitions, result])
    click.echo("\n".join([*map(paragraph, link.caption), "", str(shown)]))
