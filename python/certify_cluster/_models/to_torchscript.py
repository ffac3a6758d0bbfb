"""TorchScript files whose bytes depend on the model alone. They need no package but PyTorch."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from certify_cluster._errors import InputError
from certify_cluster._models.subject import Subject, named_tensors

# TorchScript is deprecated, and its functions have no types.
jit: Any = torch.jit

# Each class that PyTorch compiles again gets a number from a counter of the process.
MANGLED = re.compile(rb"___torch_mangle_\d+")


class NamedOutputs(nn.Module):
    """Returns a model's only tensor, or a plain dict of them."""

    def __init__(self, model: nn.Module) -> None:
        super().__init__()
        self.model = model
        self.training = False

    def forward(self, *inputs: Tensor) -> Any:
        tensors = named_tensors(self.model(*inputs))
        return next(iter(tensors.values())) if len(tensors) == 1 else tensors


class RefuseBranches(torch.overrides.TorchFunctionMode):
    """A trace keeps whichever branch its example took, and so would be another model on other inputs."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if getattr(func, "__name__", "") in ("__bool__", "__int__", "__float__", "__index__", "item", "tolist", "numpy", "__array__"):
            raise InputError("The model reads a tensor's values in Python, which a trace cannot follow. Give torch.jit.script(model).")
        return func(*args, **(kwargs or {}))


def save(subject: Subject, path: Path) -> Callable[..., Sequence[Tensor]]:
    """Writes the file, and returns a function that runs it."""
    scripted = isinstance(subject.module, jit.ScriptModule)
    if not scripted:
        with RefuseBranches():
            subject(*subject.example)

    archive = io.BytesIO()
    with warnings.catch_warnings():
        # The tracer warns of every comparison of sizes. The check of the file tries other sizes.
        warnings.simplefilter("ignore")
        try:
            module = (
                subject.module if scripted else jit.trace(NamedOutputs(subject.module), subject.example, strict=False, check_trace=False)
            )
            # Freezing leaves one class, whatever this process has compiled before.
            jit.save(jit.freeze(module, optimize_numerics=False) if hasattr(module, "training") else module, archive)
        except Exception as error:
            raise InputError(f"{subject.name} cannot be exported to TorchScript: {error}") from error
        _write_repeatably(archive, path)
        loaded = jit.load(str(path))

    def run(*inputs: Tensor) -> Sequence[Tensor]:
        with torch.no_grad():
            return list(named_tensors(loaded(*(tensor.clone() for tensor in inputs))).values())

    return run


def _write_repeatably(archive: io.BytesIO, path: Path) -> None:
    """Leaves out the source paths and the archive's own id, and numbers the classes from 0."""
    numbers: dict[bytes, int] = {}

    def renumber(text: bytes) -> bytes:
        return MANGLED.sub(lambda found: b"___torch_mangle_%d" % numbers.setdefault(found.group(), len(numbers)), text)

    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            if not name.endswith((".debug_pkl", "serialization_id")):
                content = source.read(name)
                entry = zipfile.ZipInfo(renumber(name.encode()).decode())
                target.writestr(entry, renumber(content) if name.endswith((".py", "/data.pkl")) else content)
