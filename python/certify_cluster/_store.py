"""The folder that holds a call's exported models and data."""

from __future__ import annotations

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

CHUNK_BYTES = 1 << 20

# Enough that two different inputs of one folder never share a name. The command keeps the whole hash.
DIGITS = 12


class Store:
    """Entries are named by their content, so a repeated call finds its files again and never replaces those of another."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._added: list[Path] = []
        self._created = [folder for folder in (root, *root.parents) if not folder.exists()]

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """An empty folder to write an entry in. It is deleted unless it is kept."""
        self.root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=self.root) as scratch:
            # A temporary folder is private to its owner; one made inside it has the usual permissions.
            folder = Path(scratch, "entry")
            folder.mkdir()
            yield folder

    def keep(self, draft: Path, name: str) -> Path:
        """Moves a draft to its place, and returns that."""
        digest = _digest(draft)
        entry = self.root / f"{name}-{digest}"
        if not entry.exists():
            self._added.append(entry)
        elif _digest(entry) == digest:
            return entry
        shutil.rmtree(entry, ignore_errors=True)
        return draft.rename(entry)

    def undo(self) -> None:
        """Removes all that this call has added."""
        for entry in self._added:
            shutil.rmtree(entry, ignore_errors=True)
        for folder in self._created:
            with suppress(OSError):
                folder.rmdir()


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.iterdir()):
        digest.update(path.name.encode())
        with path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                digest.update(chunk)
    return digest.hexdigest()[:DIGITS]
