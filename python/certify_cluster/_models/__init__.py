"""Exports PyTorch models to files that the command runs. PyTorch is imported only when there is one to export."""

from __future__ import annotations

import os
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from certify_cluster._errors import InputError
from certify_cluster._models.inputs import Use


def needs_export(model: object) -> bool:
    """Whether it is a live model or a saved torch.export program, and not a file that the command reads as it is."""
    if isinstance(model, (str, os.PathLike)):
        return _is_program(Path(model).expanduser())
    torch = sys.modules.get("torch")
    if torch is not None and (isinstance(model, torch.nn.Module) or type(model).__name__ == "ExportedProgram"):
        return True
    raise InputError(f"A {type(model).__name__} cannot be a model. Give a path, an nn.Module or a torch.export program.")


def write(model: Any, folder: Path, uses: Sequence[Use], example: Any = None, format: str | None = None, name: str | None = None) -> Path:
    """Exports a model into an empty folder, checks the export against it, and returns the file."""
    try:
        from certify_cluster._models import exporting
    except ModuleNotFoundError as error:
        raise InputError(f"Exporting a model needs PyTorch: pip install {error.name}.") from error

    return exporting.write(model, folder, uses, example, format, name)


def export(model: object, out: str | os.PathLike[str], example: object = None, *, any_size: bool = False) -> Path:
    """Exports a model as `run` does: in evaluation mode, checked, and to the same bytes each time.

    Args:
        model: An `nn.Module`, a `torch.export` program or the path of its `.pt2`.
        out: The file to write: ONNX, or TorchScript if it ends with `.pt`.
        example: The shape of one input, such as `(3, 32, 32)`, a batch of inputs, or a tuple of batches. A program needs none.
        any_size: Leaves the height and width free, where the model allows it.
    """
    target = Path(out).expanduser()
    if not needs_export(model):
        raise InputError(f"{model} is no .pt2 file. For a state dict, use python -m certify_cluster export FILE --arch NAME.")
    if target.suffix.lower() not in (".onnx", ".pt") or target.is_dir():
        raise InputError(f"{out} must name a file that ends with .onnx, or with .pt for TorchScript.")

    target.parent.mkdir(parents=True, exist_ok=True)
    format = "onnx" if target.suffix.lower() == ".onnx" else "torchscript"
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=target.parent) as draft:
        write(model, Path(draft), [Use(free_size=any_size)], example, format, target.name)
        for file in Path(draft).iterdir():
            file.replace(target.parent / file.name)
    return target


def _is_program(path: Path) -> bool:
    """By its content, as the command knows files. Whatever else is wrong with a file is for the command to say."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith(("archive_format", "serialized_exported_program.json")) for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False
