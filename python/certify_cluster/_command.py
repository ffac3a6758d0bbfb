"""Runs the certify command, and turns its messages into progress, warnings and exceptions."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from certify_cluster._errors import CertifyError, InputError, warn
from certify_cluster._progress import progress_bar

BAD_INPUT = 2
INTERRUPTED = 130

# A stopping run saves its state in a second or two. Killing it later is safe, and loses only the work in hand.
STOP_SECONDS = 30

# Native libraries can flood standard error. Only their last words explain a crash.
STRAY_LINES_KEPT = 20


def program() -> str:
    """The command that the wheel carries, unless CERTIFY_COMMAND names another."""
    carried = Path(__file__).parent / "command" / ("certify.exe" if os.name == "nt" else "certify")
    named = os.environ.get("CERTIFY_COMMAND")
    if not named and not carried.exists():
        raise CertifyError("This copy of certify_cluster carries no certify command. Install its wheel, or set CERTIFY_COMMAND to one.")
    return named or str(carried)


def main() -> None:
    """The `certify` that pip puts on the path."""
    if os.name == "nt":
        sys.exit(subprocess.call([program(), *sys.argv[1:]]))
    os.execvp(program(), ["certify", *sys.argv[1:]])


def flags_of(**values: object) -> list[str]:
    """Keywords as flags, without those that are None or False."""
    given = {"--" + name.replace("_", "-"): value for name, value in values.items() if value is not None and value is not False}
    return [flag if value is True else f"{flag}={value}" for flag, value in given.items()]


def call(arguments: Sequence[str], *, progress: bool = False, quiet: bool = False, environment: Mapping[str, str] | None = None) -> str:
    """Runs the command to its end, and returns its standard output. `quiet` drops warnings that another call gives as well."""
    variables = {**os.environ, **(environment or {}), "CERTIFY_MESSAGES": "json", "CERTIFY_STOP_WITH_STDIN": "1"}
    with tempfile.TemporaryFile() as output:
        try:
            # In a session of its own, the command gets an interrupt once, from here, and not from the terminal too.
            process = subprocess.Popen(
                [program(), *arguments], stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE, env=variables, start_new_session=True
            )
        except OSError as error:
            raise CertifyError(f"{program()} cannot be started: {error.strerror}.") from error

        try:
            errors, stray = _follow(process.stderr or [], progress=progress, quiet=quiet)
            process.wait()
        finally:
            _stop(process)

        if process.returncode == INTERRUPTED:
            raise KeyboardInterrupt
        if process.returncode != 0:
            message = "\n".join(errors or [f"certify ended with code {process.returncode}.", *stray])
            raise InputError(message) if process.returncode == BAD_INPUT else CertifyError(message)
        output.seek(0)
        return output.read().decode()


def _follow(lines: Iterable[bytes], *, progress: bool, quiet: bool) -> tuple[list[str], list[str]]:
    """Shows progress and warnings as they come. Returns the errors, and the last lines that were no messages."""
    errors: list[str] = []
    stray: list[str] = []
    bar = None
    with ExitStack() as bars:
        for line in lines:
            message = _parse(line)
            if message is None:
                stray = [*stray, line.decode(errors="replace").rstrip()][-STRAY_LINES_KEPT:]
            elif message["kind"] == "error":
                errors.append(message["text"])
            elif message["kind"] == "warning" and not quiet:
                warn(message["text"])
            elif message["kind"] == "progress":
                if bar is None:
                    bar = bars.enter_context(progress_bar("", message["items"], shown=progress, own_rate=False))
                bar.n = message["done"]
                bar.set_description_str(message["text"])
    return errors, stray


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        message = json.loads(line)
    except ValueError:
        return None
    return message if isinstance(message, dict) and "kind" in message else None


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Closes the command's input, which interrupts it, and waits until its folder is free. A second interrupt kills it."""
    try:
        process.communicate(timeout=STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
