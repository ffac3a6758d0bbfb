"""Sweeps on a cluster."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from certify_cluster import _command
from certify_cluster._command import flags_of
from certify_cluster._results import Run, run_into
from certify_cluster._staging import staged


class Submission:
    """A sweep on a cluster. It goes on whatever happens to this process, and its id is enough to find it again."""

    def __init__(self, id: str, *, storage: str | None = None, cluster: str | None = None, flags: Sequence[str] = ()) -> None:
        self.id = id
        self._flags = [*flags_of(cluster=cluster), *flags]
        self._environment = _environment(storage)

    def status(self) -> dict[str, Any]:
        """The sweep's `state`, and its counts of `items`, `done` and `failed`."""
        return self._tell("status")

    def cancel(self) -> dict[str, Any]:
        """Stops the sweep and keeps its results. Returns its status."""
        return self._tell("cancel")

    def resume(self) -> dict[str, Any]:
        """Goes on with a cancelled or failed sweep. Returns its status."""
        return self._tell("resume")

    def delete(self) -> None:
        """Removes a sweep that is not running from the cluster, with its results and the uploads that no other sweep uses."""
        self._tell("delete")

    def watch(self, *, progress: bool = True) -> None:
        """Waits until the sweep ends, and raises unless it finishes with no failed item. An interrupt leaves it running."""
        _command.call(["watch", self.id, *self._flags], progress=progress, environment=self._environment)

    def fetch(self, out: str | os.PathLike[str], *, wait: bool = True, progress: bool = True) -> Run:
        """Writes the results to an output folder: all that there will be or, without `wait`, those so far."""
        folder = Path(out).expanduser().absolute()
        arguments = ["results", self.id, *flags_of(out=folder, wait=wait), *self._flags]
        return run_into(folder, arguments, progress=progress, environment=self._environment)

    def __repr__(self) -> str:
        return f"Submission({self.id!r})"

    def _tell(self, command: str) -> dict[str, Any]:
        status: dict[str, Any] = json.loads(_command.call([command, self.id, "--json", *self._flags], environment=self._environment))
        return status


def submit(
    model: object = None,
    data: object = None,
    *,
    storage: str | None = None,
    cluster: str | None = None,
    device: str | None = None,
    flags: Sequence[str] = (),
    progress: bool = True,
    **options: Any,
) -> Submission:
    """Sends what `run` would run to a cluster. Submitting it again does not run it again.

    Args:
        storage: The cluster's connection string; by default CERTIFY_STORAGE.
        cluster: The cluster's name.
        device: The kind of workers that may run it.
        flags: Further flags that say how to reach the cluster, such as `"--tls=certificates"`.
    """
    with tempfile.TemporaryDirectory() as scratch, staged(model, data, options, Path(scratch, "inputs"), flags, progress) as sweep:
        arguments = ["submit", "--json", *sweep, *flags_of(cluster=cluster, device=device), *flags]
        status = json.loads(_command.call(arguments, environment=_environment(storage)))
    return Submission(status["id"], storage=storage, cluster=cluster, flags=flags)


def _environment(storage: str | None) -> dict[str, str]:
    """A connection string holds a key, which a flag would show in the list of processes."""
    return {} if storage is None else {"CERTIFY_STORAGE": storage}
