"""python -m certify_cluster export: turns a .pt2 file or a state dict into a model that the command runs."""

from __future__ import annotations

import argparse
import importlib.util
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from certify_cluster import InputError, export
from certify_cluster._command import BAD_INPUT
from certify_cluster._models import needs_export


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m certify_cluster")
    command = parser.add_subparsers(required=True, metavar="export").add_parser("export", help="Exports a .pt2 file or a state dict.")
    command.add_argument("file", type=Path, help="A program from torch.export.save, or a state dict.")
    command.add_argument("--arch", metavar="NAME", help="A state dict's architecture, such as resnet50 or timm:vit_base_patch16_224.")
    command.add_argument(
        "--input-shape", type=_shape, metavar="C,H,W", help="One input's shape. By default any size that the network takes."
    )
    command.add_argument("--out", type=Path, help="ONNX, or TorchScript if it ends with .pt. By default the file's name with .onnx.")
    options = parser.parse_args(arguments)

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        try:
            written = _export(options.file, options.arch, options.input_shape, options.out or options.file.with_suffix(".onnx"))
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return BAD_INPUT
    print(f"Wrote {written}. If the model was trained on normalised images, give certify its model.mean and model.std.")
    return 0


def _shape(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"[1-9]\d*([,x×] ?[1-9]\d*)*", text):
        raise argparse.ArgumentTypeError(f"{text} is no shape, such as 3,32,32.")
    return tuple(int(size) for size in re.findall(r"\d+", text))


def _export(file: Path, architecture: str | None, shape: tuple[int, ...] | None, out: Path) -> Path:
    if not file.is_file():
        raise InputError(f"{file} does not exist.")
    if out.exists() and out.samefile(file):
        raise InputError(f"--out {out} would replace the file that is exported. Choose another name.")
    if importlib.util.find_spec("torch") is None:
        raise InputError("Exporting a model needs PyTorch: pip install torch.")

    from certify_cluster._models import checkpoints

    if architecture is not None:
        network = checkpoints.load(file, architecture)
        print(f"Loaded {file} into {network.library}'s {architecture.rpartition(':')[2]}.", file=sys.stderr)
        return export(network.module, out, shape or network.input_shape, any_size=shape is None)
    if not needs_export(file):
        raise InputError(f"{file} is no torch.export program. For a state dict, name its architecture, such as --arch resnet50.")
    if shape is not None:
        raise InputError("--input-shape does not apply to a program, whose shapes were fixed when it was exported. Leave it out.")
    return export(file, out)


if __name__ == "__main__":
    sys.exit(main())
