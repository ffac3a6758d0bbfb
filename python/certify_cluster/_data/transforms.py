"""What a data set's transforms must not do to inputs that are certified: normalise them, or change them at random."""

from __future__ import annotations

import copy
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from certify_cluster._errors import InputError

# Steps that change no value, and so may follow Normalize.
INERT_STEPS = ("Identity", "ToPureTensor")

# Far above float32's rounding, and far below what a misplaced normalisation does.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Normalization:
    mean: tuple[float, ...]
    std: tuple[float, ...]


def without_normalize(dataset: Any) -> tuple[Any, Normalization | None]:
    """A shallow copy of a data set whose transform no longer ends with Normalize, and what that did."""
    found: set[Normalization | None] = set()
    stripped = _strip_dataset(dataset, found)
    if len(found) > 1:
        raise InputError("Parts of the data are normalised differently. Give all one Normalize, or none and give mean= and std=.")
    return stripped, next(iter(found), None)


def check_same(plain: npt.NDArray[Any], original: npt.NDArray[Any], normalization: Normalization | None, dataset: Any) -> None:
    """Refuses a data set unless its own input is the plain one, normalised."""
    if normalization is None:
        if not np.array_equal(plain, original, equal_nan=True):
            raise _random(dataset)
        return

    mean = np.reshape(normalization.mean, (-1, 1, 1))
    std = np.reshape(normalization.std, (-1, 1, 1))
    fits = plain.shape == original.shape and plain.ndim == 3 and len(mean) in (1, len(plain))
    if not fits or not np.allclose((plain - mean) / std, original, rtol=TOLERANCE, atol=TOLERANCE):
        raise _misplaced()


@contextmanager
def refusing_randomness(dataset: Any) -> Iterator[None]:
    """Watches the global generators, which also shows a flip that happened to leave an image as it was."""
    before = _generator_states()
    try:
        yield
    except InputError:
        if _generator_states() != before:
            raise _random(dataset) from None
        raise
    if _generator_states() != before:
        raise _random(dataset)


def _strip_dataset(dataset: Any, found: set[Normalization | None]) -> Any:
    changes: dict[str, Any] = {}
    for name, value in _input_parts(dataset):
        if name == "datasets":
            parts = [without_normalize(part) for part in value]
            found.update(normalization for _, normalization in parts)
            changes[name] = [part for part, _ in parts]
        elif _is(value, "Dataset") or _is(value, "StandardTransform"):
            changes[name] = _strip_dataset(value, found)
        elif any(_is_normalize(step) for step in _steps(value)):
            changes[name] = _strip_transform(value, found)
    if not found - {None}:
        return dataset
    stripped = copy.copy(dataset)
    vars(stripped).update(changes)
    return stripped


def _strip_transform(transform: Any, found: set[Normalization | None]) -> Any:
    from torchvision.transforms import Compose, v2

    *earlier, last = (step for step in _steps(transform) if type(step).__name__ not in INERT_STEPS)
    if any(_is_normalize(step) for step in earlier):
        raise _misplaced()
    found.add(Normalization(_floats(last.mean), _floats(last.std)))

    # Only version 2 of the transforms takes an image together with its mask.
    return v2.Compose(earlier or [v2.Identity()]) if isinstance(transform, v2.Transform) else Compose(earlier)


def _input_parts(dataset: Any) -> Iterator[tuple[str, Any]]:
    """Attributes under any name, since hand-written data sets keep their transform under many."""
    for name, value in getattr(dataset, "__dict__", {}).items():
        if name != "target_transform" and (name != "datasets" or isinstance(value, list)):
            yield name, value


def _steps(transform: Any) -> Iterator[Any]:
    if _is(transform, "Compose") or _is(transform, "Sequential"):
        for step in getattr(transform, "transforms", transform):
            yield from _steps(step)
    else:
        yield transform


def _is(value: Any, name: str) -> bool:
    """By the name of a class or its bases, so that torchvision is imported only where it is in use."""
    return any(kind.__name__ == name and kind.__module__.startswith("torch") for kind in type(value).__mro__)


def _is_normalize(step: Any) -> bool:
    return _is(step, "Normalize")


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(float(value) for value in np.ravel(values.tolist() if hasattr(values, "tolist") else values))


def _generator_states() -> bytes:
    torch = sys.modules.get("torch")
    return pickle.dumps((random.getstate(), np.random.get_state(), None if torch is None else torch.get_rng_state().numpy().tobytes()))


def _random_steps(dataset: Any) -> Iterator[str]:
    for name, value in _input_parts(dataset):
        if name == "datasets" or _is(value, "Dataset") or _is(value, "StandardTransform"):
            for part in value if name == "datasets" else [value]:
                yield from _random_steps(part)
        elif callable(value):
            names = (type(step).__name__ for step in _steps(value))
            yield from (name for name in names if any(word in name for word in ("Rand", "Jitter", "Aug", "Gaussian", "Elastic")))


def _random(dataset: Any) -> InputError:
    steps = ", ".join(dict.fromkeys(_random_steps(dataset)))
    return InputError(
        f"The data has a random transform{f' ({steps})' if steps else ''}, so each call would certify other images. "
        "Remove it and use the evaluation transform, such as Resize, CenterCrop and ToTensor."
    )


def _misplaced() -> InputError:
    return InputError(
        "The data's Normalize is not the last thing done to an input, so it cannot move behind the noise. "
        "Make it the last step of the transform, or remove it and give mean= and std=."
    )
