"""Output files that are either whole or untouched, and have one writer at a time."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .errors import InputError

_DESCRIPTORS = re.compile(r"/dev/fd|/proc/(\d+)(/task/\d+)?/fd")


def is_stream(path: Path) -> bool:
    """Whether a path is a device, a pipe or an open descriptor, which is only ever added to."""
    return _descriptor(path) is not None or (
        path.exists() and not (path.is_file() or path.is_dir())
    )


def open_stream(path: Path) -> IO[bytes]:
    """Open what `is_stream`. A descriptor of this process is shared, and so keeps its position."""
    if (link := _descriptor(path)) and link.parent == Path("/dev/fd").resolve():
        return open(os.dup(int(link.name)), "wb", buffering=0)
    return path.open("ab", buffering=0)


def _descriptor(path: Path) -> Path | None:
    """The entry for an open descriptor that a path leads through, as /dev/stdout does."""
    for _ in range(40):
        path = path.parent.resolve() / path.name
        if _DESCRIPTORS.fullmatch(path.parent.as_posix()) and path.name.isdigit():
            return path
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def writable(name: str, path: Path) -> Path:
    """The file that `path` leads to, if it can be written."""
    if is_stream(path):
        return path
    real = path.resolve()
    if real.is_dir() or not real.parent.is_dir():
        raise InputError(f"{name} must be a file in a folder that exists, not {path}")
    if not all(os.access(p, os.W_OK) for p in (real, real.parent) if p.exists()):
        raise InputError(f"{name} must be a file that you may write, not {path}")
    return real


def write_all(stream: IO[bytes], data: bytes) -> None:
    """An unbuffered stream may take only a part at a time."""
    rest = memoryview(data)
    while rest:
        rest = rest[stream.write(rest) :]


def save(path: Path, data: bytes) -> None:
    """Make `data` the content of a file, or leave the file as it was."""
    if is_stream(path):
        with open_stream(path) as stream:
            write_all(stream, data)
        return
    path = path.resolve()
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with sole_writer(path):
            with temporary.open("wb", buffering=0) as stream:
                write_all(stream, data)
                os.fsync(stream.fileno())
            put_in_place(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def put_in_place(synced: Path, path: Path) -> None:
    """Rename a file whose content is on the disk, and put the new name on the disk too."""
    if path.exists():
        shutil.copymode(path, synced)
    synced.replace(path)
    with suppress(OSError):  # Windows, and some network file systems, cannot sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep other writers off a file. The system drops the lock when this process ends."""
    name = path.with_name(f".{path.name}.lock")
    while True:
        with name.open("ab") as stream:
            if not _lock(stream.fileno()):
                raise InputError(
                    f"another run is still writing {path}. Wait for it or stop it, then try again."
                )
            try:  # The last holder may have removed the file between the opening and the locking.
                if not os.path.samestat(name.stat(), os.fstat(stream.fileno())):
                    continue
            except FileNotFoundError:
                continue
            try:
                yield
            finally:
                if sys.platform == "win32":  # It cannot remove a file that anyone has open.
                    stream.close()
                with suppress(OSError):
                    name.unlink()
            return


def _lock(descriptor: int) -> bool:
    """False if another holds the lock. A file system that has no locks lets everyone write."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
