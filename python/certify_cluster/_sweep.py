"""A call's arguments as a sweep for the command."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from certify_cluster._errors import InputError
from certify_cluster._options import Vocabulary, assignments, to_yaml


class Sweep:
    """Settings by dotted key, a grid and points. Until they are staged, their values may be live models and data sets."""

    def __init__(self, model: object, data: object, keywords: Mapping[str, Any], opaque: Collection[str] = ()) -> None:
        """`opaque` names options that are set aside for the caller."""
        keywords = dict(keywords)
        grid = keywords.pop("sweep", None) or {}
        points = keywords.pop("points", None) or []
        self.source = os.fspath(model) if isinstance(model, (str, os.PathLike)) and _holds_sweep(Path(model)) else None
        """The sweep file or output folder that the settings change, if there is one."""

        if self.source is None and keywords.get("method") is None and "method" not in grid:
            keywords["method"] = "gaussian"
        methods = [part.get("method") for part in (keywords, grid, *points)]
        self.vocabulary = Vocabulary([name for method in methods for name in _names(method)])

        self.settings: dict[str, Any] = {}
        self.grid: dict[str, Any] = dict(self._grid_entry(keyword, values) for keyword, values in grid.items())
        self.points = [dict(entry for keyword, value in point.items() for entry in self._point_entries(keyword, value)) for point in points]
        self.overrides: dict[str, Any] = {}
        """Settings that hold for every point, even one that names another model."""

        self.opaque: dict[str, Any] = {}
        self._opaque_names = opaque

        given = {"model": None if self.source else model, "data": data, **keywords}
        for keyword, value in given.items():
            self._set(self.vocabulary.key(keyword), value)

    def arguments(self) -> list[str]:
        """The command's arguments for this sweep."""
        points = {"points": self.points} if self.points else {}
        if self.source is not None:
            grid = {f"sweep.{key}": values for key, values in self.grid.items()}
            return [self.source, *assignments({**self.settings, **grid, **points, **self.overrides})]
        return [to_yaml({**self.settings, "sweep": self.grid, **points}), *assignments(self.overrides)]

    def varies(self, key: str) -> bool:
        """Whether the grid or a point may change a key."""
        return any(other in (key, key.partition(".")[0]) for part in (self.grid, *self.points) for other in part)

    def mentions(self, key: str) -> bool:
        """Whether a key such as model.mean is set anywhere, dotted or inside a mapping."""
        parent, _, name = key.partition(".")
        nested = any(isinstance(mapping, Mapping) and name in mapping for mapping in self.grid.get(parent, []))
        return nested or any(key in part for part in (self.settings, self.grid, *self.points))

    def replace_files(self, replace: Callable[[str, Any], Any]) -> None:
        """Calls `replace` with the key and value of each model, data set or other file, and keeps what it returns."""

        def visit(key: str, value: Any) -> Any:
            if isinstance(value, Mapping):
                return {name: visit(f"{key}.{name}", item) for name, item in value.items()}
            is_file = self.vocabulary.takes_file(key) and value is not None and not self.vocabulary.is_built_in(key, value)
            return replace(key.removesuffix(".path"), value) if is_file else value

        self.settings = {key: visit(key, value) for key, value in self.settings.items()}
        self.grid = {key: [visit(key, value) for value in values] for key, values in self.grid.items()}
        self.points = [{key: visit(key, value) for key, value in point.items()} for point in self.points]

    def _long_key(self, key: str, values: Iterable[Any]) -> str:
        """The long form keeps the other options of a file or method, where the short one would drop them."""
        if any(self.vocabulary.is_built_in(key, value) for value in values):
            return key
        if self.vocabulary.takes_file(f"{key}.path"):
            return f"{key}.path"
        return "method.name" if key == "method" else key

    def _grid_entry(self, keyword: str, values: Any) -> tuple[str, list[Any]]:
        key = self.vocabulary.key(keyword)
        axis = _axis(keyword, values)
        return key if any(isinstance(value, Mapping) for value in axis) else self._long_key(key, axis), axis

    def _point_entries(self, keyword: str, value: Any) -> Iterator[tuple[str, Any]]:
        key = keyword if keyword == "name" else self.vocabulary.key(keyword)
        if isinstance(value, Mapping) and self.vocabulary.takes_file(key):
            yield from ((f"{key}.{name}", item) for name, item in value.items())
        else:
            yield key if value is None or isinstance(value, Mapping) else self._long_key(key, [value]), value

    def _set(self, key: str, value: Any) -> None:
        if value is None:
            return
        if key.rpartition(".")[2] in self._opaque_names:
            self.opaque[key] = value
            return
        if isinstance(value, Mapping):
            _refuse_tensors(key, value)
            for name, item in value.items():
                self._set(f"{key}.{name}", item)
            return

        key = self._long_key(key, value if isinstance(value, list) else [value])
        if key in self.settings or key in self.grid:
            raise InputError(f"{key} is given twice. Keep one.")
        if self.vocabulary.is_grid(key, value):
            self.grid[key] = _axis(key, value)
        else:
            self.settings[key] = value


def _holds_sweep(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml", ".json") or (path / "sweep.json").is_file()


def _refuse_tensors(key: str, mapping: Mapping[str, Any]) -> None:
    """Tells a dict of weights or arrays from a dict of options."""
    if key not in ("model", "data") or "path" in mapping or not any(hasattr(item, "shape") for item in mapping.values()):
        return
    if key == "model":
        raise InputError("The model is a state dict, which holds weights but no network. Load it into its nn.Module, and give that.")
    raise InputError("The data is a dict of arrays. Give the inputs and labels as a tuple, (x, y).")


def _axis(key: str, values: Any) -> list[Any]:
    if isinstance(values, (str, Mapping)) or not hasattr(values, "__iter__"):
        raise InputError(f"The grid over {key} must be a list of values.")
    return list(values)


def _names(method: object) -> Iterator[str]:
    if isinstance(method, str):
        yield method.lower()
    elif isinstance(method, Mapping):
        yield from _names(method.get("name"))
    elif isinstance(method, list):
        for item in method:
            yield from _names(item)
