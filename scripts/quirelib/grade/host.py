"""Runs a host program that has a student's code in it, with limits on time, memory and output."""
import contextlib
import os
import resource
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..environment import without_clutter
from ..errors import QuireError
from ..sizes import MIB

OUTPUT_KEPT = 64 * 1024
LIMITS = {resource.RLIMIT_AS: 2048 * MIB, resource.RLIMIT_FSIZE: 2048 * MIB,
          resource.RLIMIT_CORE: 0}
FROM_OUTER_MAKE = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "CI")  # CI would make warnings errors


@dataclass(frozen=True)
class HostResult:
    status: int | None  # None after a timeout, and -N for signal N
    text: str


def stretched(seconds: float) -> float:
    scale = os.environ.get("QUIRE_TIMEOUT_SCALE") or "1"
    with contextlib.suppress(ValueError):
        if float(scale) > 0:
            return seconds * float(scale)
    raise QuireError(f"QUIRE_TIMEOUT_SCALE={scale} is not a positive number")


def apply_limits() -> None:
    for limit, most in LIMITS.items():
        with contextlib.suppress(ValueError):  # It is lower already.
            resource.setrlimit(limit, (most, most))


def run_on_host(argv: Sequence[str], folder: Path, seconds: float) -> HostResult:
    environment = {name: value for name, value in without_clutter().items()
                   if name not in FROM_OUTER_MAKE}
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(argv, cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                                   stdout=output, stderr=output, start_new_session=True,
                                   preexec_fn=apply_limits)
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(stretched(seconds))
            status = process.returncode
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        output.seek(0)
        return HostResult(status, output.read(OUTPUT_KEPT).decode(errors="replace"))
