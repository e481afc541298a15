"""Output files that are either whole or untouched."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def writable(name: str, path: Path) -> Path:
    """The file that `path` leads to, if it can be written."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        return path  # A device or a pipe.
    real = path.resolve()
    if real.is_dir() or not real.parent.is_dir():
        raise InputError(f"{name} must be a file in a folder that exists, not {path}")
    if not all(os.access(p, os.W_OK) for p in (real, real.parent) if p.exists()):
        raise InputError(f"{name} must be a file that you may write, not {path}")
    return real


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` if all goes well."""
    if path.exists() and not path.is_file():
        yield path
        return
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        yield temporary
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
