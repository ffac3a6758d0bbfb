"""Exceptions and warnings."""

from __future__ import annotations

import inspect
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from certify_cluster._results import Run


class CertifyError(Exception):
    """The command failed, or some items did. The text is the command's own message."""

    run: Run | None = None
    """The results, where the run reached its end in spite of this error."""


class InputError(CertifyError, ValueError):
    """A model, data set or option cannot be used. No results were changed."""


class CertifyWarning(UserWarning):
    """A warning of the command, or something that this package did on the user's behalf."""


def warn(text: str) -> None:
    """Warns at the user's line, however deep in the package the cause was found."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        frame = frame.f_back
        level += 1
    warnings.warn(text, CertifyWarning, stacklevel=level)
