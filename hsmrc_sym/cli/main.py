"""The entry point: finds the subcommand, and turns errors into one message and an exit code."""

import gc
import importlib
import sys
import traceback
from concurrent.futures import BrokenExecutor
from typing import Any

import click

from .. import __version__
from ..base.errors import InputError, MissingExtraError, UnsupportedError, WorkersLost
from .pipe import ReaderLeft, guarded_streams
from .progress import remark, ticker

_COMMANDS = ("derive", "table", "verify", "required", "export", "compare", "check", "explore")
_POINTS = ("snr_db", "ebn0_db", "target")


class _Commands(click.Group):
    """Imports a subcommand only when it runs, to start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f".{cmd_name}", __package__).command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Speak up about a repeated option that takes one value: Click would keep the last."""
        name, command, rest = super().resolve_command(ctx, args)
        assert command is not None
        given = command.make_parser(click.Context(command, ctx)).parse_args(list(rest))[2]
        for option in dict.fromkeys(x for x in given if given.count(x) > 1 and not x.multiple):
            twice = f"{option.opts[-1]} is given more than once"
            if option.name in _POINTS:
                raise InputError(f"{twice}; give all of its values at once")
            remark(f"{twice}, and the last one counts.")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with ticker():
                return super().invoke(ctx)
        except BrokenPipeError as error:  # Not standard output. Click would exit in silence.
            raise OSError("the reader of the output left before it was complete") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="hsmrc %(version)s")
def hsmrc() -> None:
    """Closed forms and numbers for a receiver that combines the L strongest of N branches.

    \b
    Examples:
      hsmrc derive -N 4 -L 2
      hsmrc table -N 1,2,4 --quantity ber --ebn0-db 0:2:30
      hsmrc required -N 16 --target 0.5
    """


def main(arguments: list[str] | None = None) -> None:
    # Exact weights can be longer than Python prints by default.
    sys.set_int_max_str_digits(0)
    if arguments is None:  # What is imported lives as long as this process, so is no garbage.
        gc.freeze()
    with guarded_streams():
        code = _run(arguments)
    sys.exit(code)


def _run(arguments: list[str] | None) -> int:
    message, code = None, 0
    try:
        code = hsmrc.main(arguments, "hsmrc", standalone_mode=False) or 0
        sys.stdout.flush()
    except ReaderLeft:
        pass
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        code = 2
    except click.ClickException as error:
        message, code = error.format_message(), 2
    except (InputError, UnsupportedError, MissingExtraError, OSError) as error:
        message, code = str(error), 2
    except WorkersLost as error:
        message, code = str(error), 1
    except BrokenExecutor:
        message, code = "a worker process died", 1
    except click.Abort:
        code = 130
    except Exception:  # Exit code 1 is a verdict, and so is never left to Python.
        traceback.print_exc()
        message, code = "this is a fault of hsmrc-sym, and no verdict on your input", 2
    if message:
        click.echo(f"Error: {message}", err=True)
    return code
