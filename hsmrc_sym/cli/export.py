"""`hsmrc export`."""

import re
from pathlib import Path

import click

from ..base.errors import InputError
from ..base.files import save, writable
from ..codegen.export import LANGUAGES, export
from .choice import Choice, only
from .options import formula_options


@click.command("export", short_help="Write a formula as C, MATLAB, Python or LaTeX.")
@formula_options
@click.option("--language", type=click.Choice(LANGUAGES, case_sensitive=False), required=True)
@click.option("--name", help="The function's name, such as the default mi_8_3.")
@click.option("--output", type=click.Path(path_type=Path), metavar="FILE", help="Write to FILE.")
def command(choices: list[Choice], language: str, name: str | None, output: Path | None) -> None:
    """Write one self-contained function of the SNR in dB, or the closed form for a paper.

    \b
    Examples:
      hsmrc export --branches 8 --selected 3 --language c
      hsmrc export --branches 8 --selected 3 --language matlab --output mi_8_3.m
    """
    f = only(choices).symbolic_formula() if language == "latex" else only(choices).one_formula()
    if output is None:
        click.echo(export(f, language, name=name), nl=False)
        return
    path = writable("--output", output)
    if language == "matlab" and re.fullmatch(r".+\.m", output.name):
        if name not in (None, output.stem):
            raise InputError(f"--output must be {name}.m: MATLAB calls a function by its file name")
        name = output.stem
    save(path, export(f, language, name=name).encode())
