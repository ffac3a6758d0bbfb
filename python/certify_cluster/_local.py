"""The commands that run on this machine."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from certify_cluster import _command
from certify_cluster._command import flags_of
from certify_cluster._options import assignments
from certify_cluster._results import Run, run_into
from certify_cluster._staging import staged

INPUTS = "inputs"
# The part of an output folder that holds maps and pictures.
ARTIFACTS = "points"


def run(
    model: object = None,
    data: object = None,
    *,
    out: str | os.PathLike[str],
    device: str | None = None,
    workers: int | None = None,
    extend: bool = False,
    flags: Sequence[str] = (),
    progress: bool = True,
    **options: Any,
) -> Run:
    """Certifies a model on a data set. After an interrupt, the same call resumes.

    Args:
        model: A path, an `nn.Module`, a `torch.export` program, or a dict with one as its `path`. Or a sweep file, in place of both.
        data: A path, arrays as `(x, y)`, a `Dataset`, a `DataLoader`, or a dict with one as its `path`.
        out: The output folder. Exported models and data are kept in its `inputs`.
        device: Where the model runs, as the command's `--device`.
        workers: How many units run at once. It changes no result.
        extend: Raises `n` on a finished run, reusing its samples.
        flags: Further flags of the command, such as `"--data-root=imagenet=/mnt/imagenet"`.
        progress: Whether to show progress.
        options: `method`, and any option that `certify methods` lists: `sigma=0.25`, `stop={"radii": [0.5]}`, `model__resize=224`.
            A list is a grid, unless the option takes a list. `sweep` and `points` are those of a sweep file.

    Raises:
        InputError: The model, the data or an option cannot be used.
        CertifyError: The run failed, or some items did.
    """
    folder = Path(out).expanduser().absolute()
    with staged(model, data, options, folder / INPUTS, flags, progress) as sweep:
        machine = flags_of(out=folder, device=device, workers=workers, extend=extend)
        return run_into(folder, ["run", *sweep, *machine, *flags], progress=progress)


def plan(
    model: object = None,
    data: object = None,
    *,
    out: str | os.PathLike[str] | None = None,
    device: str | None = None,
    workers: int | None = None,
    flags: Sequence[str] = (),
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Checks what `run` would run, and returns its cost, with a row for each group of points that share samples.

    It takes the arguments of `run`, but writes nothing to `out`.
    """
    with tempfile.TemporaryDirectory() as scratch, staged(model, data, options, Path(scratch, INPUTS), flags, progress) as sweep:
        return pd.DataFrame(json.loads(_command.call(["plan", "--json", *sweep, *flags_of(device=device, workers=workers), *flags])))


def predict(
    model: object = None,
    data: object = None,
    *,
    out: str | os.PathLike[str] | None = None,
    device: str | None = None,
    workers: int | None = None,
    flags: Sequence[str] = (),
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Predicts inputs, labelled or not, with the defended model, and returns a row for each.

    It takes the arguments of `run`, and `model` may also be a finished `Run` or its folder. `out` keeps the evidence.
    Maps are given by their full paths. Without `out` they lie in a temporary folder, which is the caller's to delete.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out).expanduser().absolute()
        with staged(model, data, options, folder / INPUTS, flags, progress) as sweep:
            machine = flags_of(out=folder, device=device, workers=workers)
            rows = run_into(folder, ["predict", *sweep, *machine, *flags], progress=progress, kept=out is not None).rows
        if out is None and (folder / ARTIFACTS).is_dir():
            lasting = Path(tempfile.mkdtemp(prefix="certify-predictions-"))
            (folder / ARTIFACTS).rename(lasting / ARTIFACTS)
            folder = lasting
        return _with_full_paths(rows, folder)


def _with_full_paths(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A row names its files by their paths from the output folder. An input's own name may look like one."""

    def full(value: object) -> object:
        return str(folder / value) if isinstance(value, str) and value.startswith(f"{ARTIFACTS}/") else value

    texts = rows.select_dtypes(exclude=["number", "bool"]).columns.drop("id")
    return rows.assign(**{name: rows[name].map(full) for name in texts})


def attack(
    run: Run | str | os.PathLike[str],
    *,
    device: str | None = None,
    workers: int | None = None,
    flags: Sequence[str] = (),
    progress: bool = True,
    **options: Any,
) -> Run:
    """Attacks the certificates of a finished run, with the attack's `options`, such as `items=20`. Here no list is a grid.

    Raises:
        CertifyError: More certificates fell than their confidence allows. Its `run` holds the attack's results.
    """
    folder = Run(run).path
    changes = assignments({name.replace("__", "."): value for name, value in options.items()})
    machine = flags_of(device=device, workers=workers)
    return run_into(folder / "attack", ["attack", str(folder), *changes, *machine, *flags], progress=progress)
