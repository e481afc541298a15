"""The arrays of a .mat, .npy or .npz file as a table. Nothing is ever unpickled."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.errors import InputError, MissingExtraError, import_extra
from .cells import MAX_BYTES, NOT_TEXT, Line
from .layout import Table

_TOO_LARGE = "unpacked, it is larger than the limit of 100 MB"
_COMPRESSED = 15


def read_arrays(data: bytes, suffix: str) -> Table | None:
    """None if the file is none of these."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if data.startswith(b"\x93NUMPY"):
                return _table({"": _npy(data)})
            if data.startswith(b"PK\x03"):
                return _table(_npz(data))
            if data.startswith(b"MATLAB ") or (suffix == ".mat" and data[2:4] == b"\0\0"):
                return _table(_mat(data))
    except (InputError, MissingExtraError):
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise InputError(f"it is damaged, or of a kind that is not read ({error})") from None
    return None


def _npy(data: bytes) -> np.ndarray:
    stream, formats = io.BytesIO(data), np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, kind = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if kind.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save plain arrays")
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
    scipy_io = import_extra("scipy.io", "matlab", "reading a .mat file")
    order, start, room = "<" if data[126:128] == b"IM" else ">", 128, MAX_BYTES
    while data.startswith(b"MATLAB ") and start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        content, start = data[start + 8 : start + 8 + size], start + 8 + size
        room -= (
            len(zlib.decompressobj().decompress(content, room + 1)) if kind == _COMPRESSED else size
        )
        if room < 0:
            raise InputError(_TOO_LARGE)
    if sum(math.prod(shape) for _, shape, _ in scipy_io.whosmat(io.BytesIO(data))) > MAX_BYTES / 8:
        raise InputError(_TOO_LARGE)
    found = scipy_io.loadmat(io.BytesIO(data), simplify_cells=True)
    return {name: value for name, value in found.items() if not name.startswith("__")}


def _columns(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _columns(field, inner)
    elif (array := np.squeeze(value)).dtype.kind in "fiuU" and array.size:
        if array.ndim < 2:
            yield name.lower(), array.reshape(-1)
        elif array.ndim == 2:  # The longer side runs along the SNR.
            rows = array if array.shape[0] < array.shape[1] else array.T
            yield from ((name and f"{name.lower()}_{i}", row) for i, row in enumerate(rows, 1))


def _table(arrays: dict[str, Any]) -> Table:
    found = list(_columns("", arrays))
    sizes = Counter(column.size for _, column in found if column.dtype.kind != "U")
    if not sizes:
        raise InputError("it holds no array of real numbers")
    size = max(sizes, key=lambda n: (n > 1, sizes[n], n))
    kept = [(name, column) for name, column in found if column.size == size]
    others = ", ".join(name for name, column in found if column.size not in (1, size))
    remarks = [f"left out, as they do not have {size} entries: {others}"] if others else []
    cells = zip(*(map(str, column) for _, column in kept), strict=True)
    rows = (Line(number, list(row)) for number, row in enumerate(cells, 1))
    names = [name for name, _ in kept]
    numeric = [i for i, (_, column) in enumerate(kept) if column.dtype.kind != "U"]
    return Table(names if any(names) else None, len(kept), numeric, rows, remarks, "entry")
