"""One item of a data set as arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from certify_cluster._errors import InputError

# The names that Hugging Face's data sets and image processors use, the more processed first.
INPUT_KEYS = ("pixel_values", "image", "img", "input", "inputs", "x")
TARGET_KEYS = ("labels", "label", "fine_label", "target", "mask", "annotation", "y")


def split_item(item: Any, index: int) -> tuple[npt.NDArray[Any], npt.NDArray[Any] | str | None]:
    """The input, and the label where there is one, of a pair, a dict or a bare input."""
    if isinstance(item, Mapping):
        x = next((item[key] for key in INPUT_KEYS if key in item), None)
        y = next((item[key] for key in TARGET_KEYS if key in item), None)
        if x is None or (y is None and len(item) > 1):
            raise InputError(f"Item {index} of the data has the keys {list(item)}. Name the input image or x, and its label label or y.")
    elif isinstance(item, (tuple, list)):
        if len(item) not in (1, 2):
            raise InputError(f"Item {index} of the data has {len(item)} parts. Each item must be an input and its label.")
        x = item[0]
        y = item[1] if len(item) == 2 else None
    else:
        x = item
        y = None
    return _input(x, index), y if y is None or isinstance(y, str) else _target(y, index)


def _input(value: Any, index: int) -> npt.NDArray[Any]:
    if hasattr(value, "getbands") and value.mode not in ("L", "RGB", "I;16"):
        value = value.convert("RGB")
    array = _numbers(value, f"The input of item {index}")
    return array.astype(np.float32, copy=False) if array.dtype.kind in "fb" else array


def _target(value: Any, index: int) -> npt.NDArray[Any]:
    array = _numbers(value, f"The label of item {index}")
    if array.ndim == 3 and array.shape[0] == 1:
        array = array[0]
    if array.ndim < 2:
        return array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
    if array.dtype.kind == "f" and (array != np.round(array)).any():
        raise InputError(f"The mask of item {index} holds fractions, as after ToTensor. Use PILToTensor, which keeps the class indices.")
    return array if array.dtype == np.uint8 else array.astype(np.int32)


def _numbers(value: Any, what: str) -> npt.NDArray[Any]:
    if hasattr(value, "detach"):
        value = value.detach().cpu()
        # NumPy has no bfloat16.
        value = (value.float() if value.is_floating_point() and value.element_size() < 4 else value).numpy()
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{what} has rows of different lengths.") from error
    if array.dtype.kind not in "fiub":
        raise InputError(
            f"{what} is a {type(value).__name__}, not numbers. Convert it in a transform, or give the path of the data's files."
        )
    return array
