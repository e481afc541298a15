"""The errors and warnings that the package raises on purpose."""

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """An argument is not allowed. The message names it and says what is."""


class UnsupportedError(ValueError):
    """The request is sound, but cannot be met to the promised accuracy or at all."""


class WorkersLost(RuntimeError):
    """A cluster cannot go on with a table."""


class AccuracyWarning(UserWarning):
    """A result is handed out that is easy to take for more accurate than it is."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def no_numbers(symbols: Iterable[Any]) -> InputError:
    """The error for a formula that is asked for numbers while it has symbols."""
    whole = all(x.is_integer for x in symbols)
    names = " and ".join(sorted(map(str, symbols), reverse=whole))
    numbers = "whole numbers" if whole else "numbers"
    return InputError(
        f"with symbols there is a formula but no values: put in {numbers} for {names}"
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the extra hsmrc-sym[{extra}]. "
            f'In a clone of the project, run: pip install ".[{extra}]"'
        ) from error
