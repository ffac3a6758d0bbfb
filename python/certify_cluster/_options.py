"""Turns keywords into the keys of a sweep file. The command says which options exist; none is listed here."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from certify_cluster import _command
from certify_cluster._errors import InputError


@functools.cache
def _catalog(program: str) -> dict[str, dict[str, str]]:
    """Each method's dotted keys with their kinds. It is cached by program, since another command has other options."""
    methods = json.loads(_command.call(["methods", "--json"]))
    return {method["name"]: {option["key"]: option["kind"] for option in method["options"]} for method in methods}


class Vocabulary:
    """The keys of some methods, or of all where none of the names is known."""

    def __init__(self, methods: Sequence[str]) -> None:
        catalog = _catalog(_command.program())
        chosen = [catalog[name] for name in methods if name in catalog] or list(catalog.values())
        self._kinds = {key: kind for keys in chosen for key, kind in keys.items()}

    def key(self, keyword: str) -> str:
        """The dotted key that a keyword stands for. An unknown one goes to the method, and the command suggests the nearest."""
        name = keyword.replace("__", ".").lower()
        if name == "split":
            # As with the command's --split.
            return "data.split"
        if name.partition(".")[0] in self._kinds:
            return name
        if f"method.{name}" in self._kinds:
            return f"method.{name}"

        keys = [key for key in (f"model.{name}", f"data.{name}") if key in self._kinds]
        if len(keys) > 1:
            raise InputError(f"{keyword} is an option of both the model and the data. Write model__{keyword} or data__{keyword}.")
        return keys[0] if keys else f"method.{name}"

    def is_grid(self, key: str, value: object) -> bool:
        """A list is a grid, unless the option takes a list. A tuple is always one value."""
        if key in ("data", "data.path"):
            # Arrays and lists of items are data sets themselves.
            return isinstance(value, list) and bool(value) and all(isinstance(item, (str, os.PathLike)) for item in value)
        if not isinstance(value, (list, range)) and not (hasattr(value, "tolist") and np.ndim(value) > 0):  # type: ignore[arg-type]
            return False
        return self._kinds.get(key) != "list" or any(np.ndim(item) > 0 for item in value)  # type: ignore[attr-defined]

    def is_built_in(self, key: str, value: object) -> bool:
        """Whether a value is a name such as an inpainter's `none`, for an option that takes either a name or a file."""
        return self._kinds.get(f"{key}.name") == "choice" and isinstance(value, str) and value.isalpha() and not os.path.exists(value)

    def takes_file(self, key: str) -> bool:
        """Whether the key names a file, by itself or as the short form of a mapping."""
        return "path" in (self._kinds.get(key), self._kinds.get(f"{key}.path"))


def to_yaml(value: Any) -> str:
    """A value on one line. Single quotes leave the backslashes of a Windows path alone."""
    if isinstance(value, (str, os.PathLike)):
        return "'" + os.fspath(value).replace("'", "''") + "'"
    if hasattr(value, "tolist"):
        return to_yaml(value.tolist())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{to_yaml(key)}: {to_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(to_yaml(item) for item in value) + "]"
    if value is None or isinstance(value, (bool, int, float)):
        return json.dumps(value)
    raise InputError(f"A {type(value).__name__} cannot be the value of an option. Give a number, a string, a path, a list or a dict.")


def assignments(settings: Mapping[str, object]) -> list[str]:
    """Settings as the command's --set flags."""
    return [f"--set={key}={to_yaml(value)}" for key, value in settings.items()]
