"""Writes a sweep's live models and data sets to files that the command reads."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from certify_cluster import _command, _data, _models
from certify_cluster._data.transforms import Normalization
from certify_cluster._errors import InputError, warn
from certify_cluster._models.inputs import Use
from certify_cluster._store import Store
from certify_cluster._sweep import Sweep

# Of a model's options, these are for the export, and the command never sees them.
EXPORT_OPTIONS = ("example", "export_format")


@contextmanager
def staged(
    model: object, data: object, keywords: dict[str, Any], folder: Path, flags: Sequence[str], progress: bool
) -> Iterator[list[str]]:
    """Gives the command's arguments for a sweep. If the call is refused, what was written for it is removed again."""
    keywords = {f"model.{name}" if name in EXPORT_OPTIONS else name: value for name, value in keywords.items()}
    if folder.parent.is_file():
        raise InputError(f"{folder.parent} is a file. Give out a folder.")
    store = Store(folder)
    try:
        sweep = Sweep(model, data, keywords, opaque=EXPORT_OPTIONS)
        _stage_data(sweep, store, progress)
        _stage_models(sweep, store, flags)
        yield sweep.arguments()
    except InputError:
        store.undo()
        raise


def _stage_data(sweep: Sweep, store: Store, progress: bool) -> None:
    selection = _data.Selection(_fixed(sweep, "data.skip") or 1, _fixed(sweep, "data.max"))
    normalizations: set[Normalization | None] = set()
    written: dict[int, Path] = {}

    def write(key: str, data: Any) -> Any:
        if key != "data":
            return data
        if isinstance(data, (str, os.PathLike)):
            normalizations.add(None)
            return data
        if id(data) not in written:
            with store.draft() as draft:
                pixels = sweep.settings.get("data.layout") != "features"
                normalizations.add(_data.write(data, draft, selection, pixels=pixels, progress=progress))
                written[id(data)] = store.keep(draft, "data" if selection.skip == 1 else f"data-skip{selection.skip}")
        return written[id(data)]

    sweep.replace_files(write)
    if len(normalizations) > 1:
        raise InputError("The data sets of this sweep are normalised differently. Remove Normalize, and give each point its mean and std.")
    for normalization in filter(None, normalizations):
        _move_behind_noise(sweep, normalization)


def _fixed(sweep: Sweep, key: str) -> int | None:
    """A count that holds for every point. Any other value leaves the data whole, for the command to select from or refuse."""
    value = sweep.settings.get(key)
    return value if isinstance(value, int) and value > 0 and not sweep.varies(key) else None


def _move_behind_noise(sweep: Sweep, normalization: Normalization) -> None:
    for key in ("model.mean", "model.std", "model.scale"):
        if sweep.mentions(key):
            raise InputError(f"The data's transform ends with Normalize, and {key} is set too, which would normalise twice. Keep one.")
    sweep.overrides["model.mean"] = normalization.mean
    sweep.overrides["model.std"] = normalization.std
    warn(
        f"Normalize(mean={list(normalization.mean)}, std={list(normalization.std)}) was moved from the data's transform to behind the "
        "noise, as model.mean and model.std. Noise and radii are in pixels from 0 to 1."
    )


def _stage_models(sweep: Sweep, store: Store, flags: Sequence[str]) -> None:
    live: dict[str, tuple[str, object]] = {}

    def hold(key: str, model: Any) -> Any:
        if key.startswith("data") or not _models.needs_export(model):
            return model
        placeholder = f"unexported-{id(model)}"
        live[placeholder] = (key, model)
        return placeholder

    sweep.replace_files(hold)
    for key in sweep.opaque:
        if not any(key.rpartition(".")[0] == role for role, _ in live.values()):
            raise InputError(f"{key} applies only to a model that is exported from Python. Leave it out.")
    if not live:
        return

    # This also checks the options, before the time that an export takes.
    points = _shapes(sweep, flags)
    exported: dict[str, Path] = {}
    for placeholder, (key, model) in live.items():
        uses = [
            Use(point["shape"], options, free_size="segmentation" in point["task"])
            for point in points
            for options in _holders(point["settings"], placeholder)
        ]
        if not uses:
            raise InputError(f"Every point has a {key} of its own, so the call's would be left unused. Leave it out.")
        with store.draft() as draft:
            options = {name: sweep.opaque.get(f"{key}.{name}") for name in EXPORT_OPTIONS}
            file = _models.write(model, draft, uses, options["example"], options["export_format"])
            exported[placeholder] = store.keep(draft, key) / file.name
    sweep.replace_files(lambda _, value: exported.get(value, value))


def _shapes(sweep: Sweep, flags: Sequence[str]) -> Any:
    if sweep.source is not None and Path(sweep.source).is_dir():
        raise InputError("An output folder brings its own models. To use another, give it in place of the folder.")
    roots = [flag for flag in flags if flag.startswith("--data-root=")]
    return json.loads(_command.call(["plan", "--shapes", *sweep.arguments(), *roots], quiet=True))


def _holders(settings: dict[str, Any], placeholder: str) -> Iterator[dict[str, Any]]:
    """The mappings of options, at any depth, whose path is the placeholder."""
    if Path(settings.get("path", "")).name == placeholder:
        yield settings
    for value in settings.values():
        if isinstance(value, dict):
            yield from _holders(value, placeholder)
