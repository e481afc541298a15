"""Write the formula sheet, the errata, the audit and the figures."""

from pathlib import Path

import click

from hsmrc_sym.base.errors import MissingExtraError, import_extra

from .atlas import page
from .figures import write_figures
from .report import texts


@click.command()
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), required=True, metavar="DIR"
)
@click.option(
    "--atlas", type=click.Path(dir_okay=False, path_type=Path), help="Write the atlas to this file."
)
def main(out: Path, atlas: Path | None) -> None:
    """Derive and audit the paper's equations and draw its figures, into DIR."""
    try:
        import_extra("matplotlib", "plot", "drawing the figures")
        out.mkdir(parents=True, exist_ok=True)
    except (MissingExtraError, OSError) as error:
        raise click.UsageError(str(error)) from None
    click.echo("Deriving and auditing ...", err=True)
    for name, text in texts().items():
        (out / name).write_text(text, encoding="utf-8", newline="\n")
    if atlas:
        atlas.write_text(page(), encoding="utf-8", newline="\n")
    click.echo("Simulating and drawing ...", err=True)
    write_figures(out)
    click.echo(f"Written to {out}", err=True)


if __name__ == "__main__":
    main()
