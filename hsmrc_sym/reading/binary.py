"""The named arrays of a .mat, .fig, .npy or .npz file. Nothing is ever unpickled."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from contextlib import suppress
from typing import Any

import numpy as np

from ..base.errors import InputError
from .cells import MAX_BYTES, NOT_TEXT

_TOO_LARGE = "unpacked, it is larger than the limit of 100 MB"
_COMPRESSED = 15


def read_binary(data: bytes, suffix: str) -> dict[str, Any] | None:
    """None if the file is none of these."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if data.startswith(b"\x93NUMPY"):
                return {"": _npy(data)}
            if data.startswith(b"PK\x03"):
                return _npz(data)
            if data.startswith(b"MATLAB ") or (suffix == ".mat" and data[2:4] == b"\0\0"):
                return _mat(data)
    except InputError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise InputError(f"it is damaged, or of a kind that is not read ({error})") from None
    return None


def _npy(data: bytes) -> np.ndarray | None:
    """None for pickled objects, which are never loaded."""
    stream, formats = io.BytesIO(data), np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, kind = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if kind.hasobject:
        return None
    if math.prod(shape) * kind.itemsize > MAX_BYTES:
        raise InputError(_TOO_LARGE)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _npz(data: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(NOT_TEXT)
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise InputError(_TOO_LARGE)
        # Reading by size keeps a member that understates its own from being unpacked whole.
        return {m.filename[:-4]: _npy(archive.open(m).read(m.file_size)) for m in members}


def _mat(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("a MAT-file of version 7.3 is not read; save it with the option -v7")
    import scipy.io

    order, start, room = "<" if data[126:128] == b"IM" else ">", 128, MAX_BYTES
    while data.startswith(b"MATLAB ") and start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        content, start = data[start + 8 : start + 8 + size], start + 8 + size
        room -= (
            len(zlib.decompressobj().decompress(content, room + 1)) if kind == _COMPRESSED else size
        )
        if room < 0:
            raise InputError(_TOO_LARGE)
    with suppress(TypeError):  # SciPy cannot list a MATLAB object, though it loads the rest.
        sizes = [math.prod(shape) for _, shape, _ in scipy.io.whosmat(io.BytesIO(data))]
        if sum(sizes) > MAX_BYTES / 8:
            raise InputError(_TOO_LARGE)
    found = scipy.io.loadmat(io.BytesIO(data), simplify_cells=True)
    return {name: value for name, value in found.items() if not name.startswith("__")}
