"""The entry point: finds the subcommand, and turns errors into one message and an exit code."""

import importlib
import sys
from concurrent.futures import BrokenExecutor
from typing import Any

import click

from .. import __version__
from ..base.errors import InputError, MissingExtraError, UnsupportedError
from .pipe import discard_output

_COMMANDS = ("derive", "table", "verify", "required", "export", "compare")


class _Commands(click.Group):
    """Imports a subcommand only when it runs, to start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f".{cmd_name}", __package__).command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:  # The reader has what it wanted.
            discard_output()
            return 0


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="hsmrc %(version)s")
def hsmrc() -> None:
    """Closed forms and numbers for a receiver that combines the L strongest of N branches.

    \b
    Examples:
      hsmrc derive --branches 4 --selected 2
      hsmrc table --branches 2,4,8 --selected 2 --snr-db -10:2:20
      hsmrc required --branches 16 --selected 1:16 --target 0.5
    """


def main(arguments: list[str] | None = None) -> None:
    # Exact weights can be longer than Python prints by default.
    sys.set_int_max_str_digits(0)
    message, code = None, 2
    try:
        code = hsmrc.main(arguments, "hsmrc", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        message = error.format_message()
    except (InputError, UnsupportedError, MissingExtraError, OSError) as error:
        message = str(error)
    except BrokenExecutor:
        message, code = "a worker process died", 1
    except click.Abort:
        code = 130
    if message:
        click.echo(f"Error: {message}", err=True)
    sys.exit(code)
