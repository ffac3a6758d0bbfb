"""Output folders as Python objects."""

from __future__ import annotations

import html
import io
import json
import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from certify_cluster import _command
from certify_cluster._errors import CertifyError, InputError

REPORT_HEIGHT = 800

# The table that opens a report on several threats.
THREAT_OVERVIEW = "threats"


class Run:
    """An output folder, finished or not. Its parts are read when they are first asked for."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()
        if not (self.path / "sweep.json").is_file():
            raise InputError(f"{path} is not an output folder: it has no sweep.json.")

    @cached_property
    def rows(self) -> pd.DataFrame:
        """A row for each item and point, with a column for each swept option and each field of the method."""
        path = self.path / "results.jsonl"
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
        rows = []
        for number, line in enumerate(lines, start=1):
            try:
                rows.append(json.loads(line))
            except ValueError as error:
                # Only the last line of a run that is going on, or was killed, may be cut short.
                if line.strip() and line.endswith(b"\n"):
                    raise InputError(f"{path}:{number} is not a result. Run the sweep again to rewrite the file.") from error
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["point", "idx", "id", "label", "seconds"])

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Each point's claim and metrics, in the form of summary.json."""
        summary: dict[str, Any] = json.loads(self.report("json"))
        return summary

    @cached_property
    def table(self) -> pd.DataFrame:
        """The paper's table, such as certified accuracy by radius, with a row a point. Shares are fractions."""
        names = list(dict.fromkeys(line.partition(",")[0] for line in self.report("csv").splitlines()[1:]))
        first = next(name for name in names if name != THREAT_OVERVIEW)
        # The report repeats a table for each threat, and numbers the repeats.
        parts = (self.report("csv", only=name) for name in names if re.fullmatch(rf"{re.escape(first)}(-\d+)?", name))
        return pd.concat([pd.read_csv(io.StringIO(part), float_precision="round_trip") for part in parts], ignore_index=True)

    def report(self, format: str = "markdown", *, only: str | None = None, radii: Iterable[float] | None = None) -> str:
        """The report as markdown, latex, csv, json, html or svg, or `only` one table or plot of it."""
        if format == "png":
            raise InputError("A PNG is no text. Ask for svg, or use the command: certify report DIR --out plot.png.")
        listed = None if radii is None else ",".join(str(radius) for radius in radii)
        return _command.call(["report", str(self.path), *_command.flags_of(format=format, only=only, radii=listed)])

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    def _repr_html_(self) -> str:
        """The report, in a frame that keeps its style apart from the notebook's."""
        style = f"width: 100%; height: {REPORT_HEIGHT}px; border: 0"
        # Links within a framed page would otherwise lead to the notebook's own address.
        page = self.report("html").replace("<head>", '<head><base href="about:srcdoc">', 1)
        return f'<div><iframe title="Report" sandbox="allow-downloads" style="{style}" srcdoc="{html.escape(page)}"></iframe></div>'


def load(path: str | os.PathLike[str]) -> Run:
    """Opens an output folder. It needs neither the model nor the data."""
    return Run(path)


def run_into(folder: Path, arguments: list[str], *, progress: bool, kept: bool = True, environment: dict[str, str] | None = None) -> Run:
    """Runs a command that writes an output folder. If it gets to its end with failed items, the error carries the results."""
    try:
        _command.call(arguments, progress=progress, environment=environment)
    except CertifyError as error:
        if not isinstance(error, InputError) and (folder / "summary.json").is_file():
            error.run = Run(folder)
            if not kept:
                # The folder is about to be deleted, so its rows are read now.
                _ = error.run.rows
        raise
    return Run(folder)
