"""`hsmrc check`."""

from pathlib import Path

import click

from ..base.errors import InputError
from ..checking.dialects import DIALECTS
from ..checking.reading import MAX_LENGTH
from ..checking.verdict import check
from ..reading.cells import decode
from .choice import Choice, only
from .options import formula_options


# A formula may begin with a minus sign.
@click.command(
    "check",
    short_help="Test a formula, and find its misprint.",
    context_settings={"ignore_unknown_options": True},
)
@click.argument("formula", required=False)
@formula_options
@click.option(
    "--file",
    "path",
    type=click.Path(path_type=Path, allow_dash=True),
    help="Read the formula from a file, or with - from standard input.",
)
@click.option("--let", "given", metavar="NAME=VALUE", multiple=True, help="What a name stands for.")
@click.option(
    "--dialect",
    type=click.Choice(list(DIALECTS), case_sensitive=False),
    help="How to read the text. By default that is told from it.",
)
def command(
    choices: list[Choice],
    formula: str | None,
    path: Path | None,
    given: tuple[str, ...],
    dialect: str | None,
) -> int:
    """Test FORMULA against reference values, for each letter in the options and SNRs from -20 to
    40 dB. It may be in SymPy's spelling, MATLAB, NumPy or LaTeX, and is never executed.

    The exit code is 0 if it holds, 1 if it fails, and 2 if it cannot be read or decided.

    \b
    Examples:
      hsmrc check "(1 - exp(-t/snr))^N" -N N -L 1 --quantity outage
      hsmrc check --file eq.tex -N N -L 2 --unit nats
    """
    if (formula is None) == (path is None):
        raise InputError("give the formula as text or with --file, and not both")
    if path is not None:
        with click.open_file(str(path), "rb") as stream:
            formula = decode(stream.read(4 * MAX_LENGTH + 8))
    pairs = [item.partition("=") for item in given]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise InputError("--let must have the form NAME=VALUE")
    if len(let := {name.strip(): value for name, _, value in pairs}) < len(pairs):
        raise InputError("--let gives one name twice")
    found = check(only(choices).symbolic_formula(), formula or "", let=let, dialect=dialect)
    click.echo(found)
    return 0 if found.holds else 1 if found.counterexample else 2
