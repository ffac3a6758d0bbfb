"""Streams arrays, a Dataset or a DataLoader to the files of a data set."""

from __future__ import annotations

import json
from contextlib import closing
from pathlib import Path

import numpy as np
import numpy.typing as npt

from certify_cluster._data.array_file import ArrayFile
from certify_cluster._data.items import split_item
from certify_cluster._data.sources import Selection, open_source
from certify_cluster._data.transforms import Normalization
from certify_cluster._errors import InputError
from certify_cluster._progress import progress_bar

__all__ = ["Selection", "write"]

# The command's own allowance: resampling leaves honest images a little outside [0, 1].
PIXEL_SLACK = 0.02


def write(data: object, folder: Path, selection: Selection, *, pixels: bool, progress: bool) -> Normalization | None:
    """Writes x.npy and y.npy an item at a time, and returns the Normalize that was taken off the data, if any.

    Args:
        pixels: Whether inputs with three axes are images, which must lie in [0, 1].
    """
    source = open_source(data)
    names: dict[int, str] = {}
    with (
        closing(ArrayFile(folder / "x.npy")) as inputs,
        closing(ArrayFile(folder / "y.npy")) as targets,
        progress_bar("Writing the data", source.count(selection), shown=progress) as bar,
    ):
        for index, item in source.items(selection):
            x, y = split_item(item, index)
            if pixels:
                _check_range(x, index)
            inputs.put(index, x, "input", "Resize and crop the images in the transform, or give the path of their files as the data.")
            if isinstance(y, str):
                names[index] = y
            elif y is not None:
                targets.put(index, y, "label", "Give a class an item, a mask of one size, or for several classes a vector of 0 and 1.")
            bar.update()

    if inputs.written == 0:
        raise InputError("The data has no items.")
    if (targets.written, len(names)) not in ((inputs.written, 0), (0, inputs.written), (0, 0)):
        raise InputError("Only some of the data's items have a label, or some have a name and others a number. Label all alike.")
    if names:
        if selection.skip > 1 or selection.stop is not None:
            raise InputError("The labels are names, whose numbers would depend on the items that skip and max leave. Give class indices.")
        np.save(folder / "y.npy", np.array(list(names.values())))
    elif source.class_names is not None and len(targets.row_shape) == 0:
        (folder / "classes.json").write_text(json.dumps(source.class_names), encoding="utf-8")
    return source.normalization


def _check_range(x: npt.NDArray[np.generic], index: int) -> None:
    if x.ndim != 3 or x.dtype.kind != "f":
        return
    low = float(x.min())
    high = float(x.max())
    if low < -PIXEL_SLACK or high > 1 + PIXEL_SLACK:
        raise InputError(
            f"Item {index} of the data has values from {low:.4g} to {high:.4g}, but noise is added to pixels in [0, 1]. If it is "
            "normalised, end its transform with torchvision's Normalize, or leave the normalisation out and give mean= and std=. "
            'If it runs to 255, divide by 255. If it holds no pixels, give data__layout="features".'
        )
