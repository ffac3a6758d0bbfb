"""A .npy file that is written a row at a time."""

from __future__ import annotations

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import numpy.typing as npt

from certify_cluster._errors import InputError

MAGIC = b"\x93NUMPY\x01\x00"

# The header is written last, when the number of rows is known. This is room for any shape, and keeps the rows aligned.
HEADER_BYTES = 256


class ArrayFile:
    """The first row fixes the shape and the type. Rows that are passed over read as zeros, and take no room on most file systems."""

    def __init__(self, path: Path) -> None:
        self.written = 0
        self.row_shape: tuple[int, ...] = ()
        self._path = path
        self._file: BinaryIO | None = None
        self._dtype: np.dtype[Any] = np.dtype(np.float32)
        self._rows = 0

    def put(self, index: int, row: npt.NDArray[Any], what: str, fix: str) -> None:
        """Writes row `index`. `what` it is and the `fix` go into the message for a row that is unlike the first."""
        if self._file is None:
            self._file = self._path.open("wb")
            self._dtype = row.dtype
            self.row_shape = row.shape
        if row.shape != self.row_shape:
            raise InputError(f"The {what} of item {index} has shape {row.shape}, but the first has {self.row_shape}. {fix}")
        if row.dtype != self._dtype:
            raise InputError(f"The {what} of item {index} is of type {row.dtype}, but the first is of {self._dtype}. Use one type.")

        if index != self._rows or index == 0:
            self._file.seek(HEADER_BYTES + index * row.nbytes)
        self._file.write(row.tobytes())
        self._rows = index + 1
        self.written += 1

    def close(self) -> None:
        if self._file is None:
            return
        fields = {"descr": self._dtype.str, "fortran_order": False, "shape": (self._rows, *self.row_shape)}
        length = HEADER_BYTES - len(MAGIC) - 2
        with self._file as file:
            file.seek(0)
            file.write(MAGIC + length.to_bytes(2, "little") + repr(fields).ljust(length - 1).encode() + b"\n")
