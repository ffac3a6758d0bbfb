"""Chooses a format, exports, and checks the file against the model."""

from __future__ import annotations

import dataclasses
import importlib.util
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from certify_cluster._errors import InputError, warn
from certify_cluster._models import to_onnx, to_torchscript
from certify_cluster._models.inputs import Use
from certify_cluster._models.subject import Subject, prepare

Exported = Callable[..., Sequence[Tensor]]

ONNX_PACKAGES = ("onnx", "onnxruntime", "onnxscript")

# A share of the largest output. Another order of float32 sums stays a hundred times below it, even in a deep network.
TOLERANCE = 1e-3

# A step in size that keeps an image divisible by the stride of the usual networks.
SIZE_STEP = 32


def write(model: Any, folder: Path, uses: Sequence[Use], example: Any, format: str | None, name: str | None) -> Path:
    if format not in (None, "onnx", "torchscript"):
        raise InputError(f"export_format = {format} is unknown. Use onnx or torchscript.")

    with torch.random.fork_rng(devices=[]):
        subject = prepare(model, uses, example)
        _refuse_randomness(subject)
        onnx = _chooses_onnx(subject, uses, format)
        path = folder / (name or re.sub(r"\W", "", subject.name).lower() + (".onnx" if onnx else ".pt"))
        save = to_onnx.save if onnx else to_torchscript.save
        try:
            _check(subject, save(subject, path))
        except InputError:
            if not (onnx and subject.free_axes):
                raise
            # The command refuses any input that does not fit the fixed size.
            subject = dataclasses.replace(subject, free_axes=())
            _check(subject, save(subject, path))
            warn(f"{subject.name} could be exported only for inputs of shape {tuple(subject.example[0].shape[1:])}.")
    return path


def _chooses_onnx(subject: Subject, uses: Sequence[Use], format: str | None) -> bool:
    needs_torch = isinstance(subject.module, torch.jit.ScriptModule) or any("precision" in use.options for use in uses)
    if format == "torchscript" or (format is None and needs_torch):
        return False
    if torch.__version__ >= "2.6" and all(importlib.util.find_spec(package) for package in ONNX_PACKAGES):
        return True

    needs = f"PyTorch 2.6 or later, and pip install {' '.join(ONNX_PACKAGES)}"
    if format == "onnx":
        raise InputError(f"Exporting to ONNX needs {needs}.")
    warn(f"{subject.name} is exported as TorchScript. ONNX runs faster, and needs {needs}.")
    return False


def _refuse_randomness(subject: Subject) -> None:
    before = torch.get_rng_state()
    first = subject(*subject.example)
    second = subject(*subject.example)
    if not all(tensor.isfinite().all() for tensor in first.values()):
        raise InputError(f"{subject.name} returns NaN or infinite values for pixels in [0, 1]. Check its weights.")
    if not torch.equal(before, torch.get_rng_state()) or any(_difference(first[name], second[name]) > TOLERANCE for name in first):
        raise InputError(
            f"{subject.name} is random, or keeps state, even in evaluation mode, so no export can be checked against it. "
            "Give the base model: the noise is added by the method. For dropout, pass training=self.training."
        )


def _check(subject: Subject, exported: Exported) -> None:
    for inputs in _trials(subject):
        try:
            expected = subject(*inputs)
        except Exception as error:
            raise InputError(f"{subject.name} does not run on a batch of shape {tuple(inputs[0].shape)}: {error}") from error
        try:
            actual = exported(*inputs)
        except Exception as error:
            raise InputError(f"The export of {subject.name} does not run on a batch of shape {tuple(inputs[0].shape)}: {error}") from error

        for (name, wanted), found in zip(expected.items(), actual, strict=True):
            difference = _difference(wanted, found)
            if not difference <= TOLERANCE:
                raise InputError(
                    f"The export of {subject.name} differs from it, by {difference:.2g} of the largest value of {name}, so it is not "
                    "used. Python code that depends on an input's values or size does this. Write x.size(0) for len(x), or give "
                    "torch.jit.script(model)."
                )


def _trials(subject: Subject) -> Iterator[tuple[Tensor, ...]]:
    """Inputs that the export has not seen: pixels, values as after noise and normalisation, and other sizes where those are free."""
    generator = torch.Generator().manual_seed(1)
    first, *others = subject.example
    batches = (3, 2) if subject.free_batch else (len(first), len(first))
    larger = [size + SIZE_STEP if axis in subject.free_axes else size for axis, size in enumerate(first.shape)]
    pixels = torch.rand(batches[0], *first.shape[1:], generator=generator)
    noisy = 2 * torch.randn(batches[1], *larger[1:], generator=generator)
    for values in (pixels, noisy):
        rest = (other[:1].expand(len(values), *other.shape[1:]).contiguous() if other.ndim else other for other in others)
        yield (values.to(first.dtype), *rest)


def _difference(expected: Tensor, actual: Tensor) -> float:
    if expected.shape != actual.shape:
        return float("inf")
    if expected.numel() == 0:
        return 0
    largest = max(float(expected.double().abs().max()), torch.finfo(torch.float32).tiny)
    return float((expected.double() - actual.double()).abs().max()) / largest
