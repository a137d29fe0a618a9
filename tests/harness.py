"""Runs guests for the tests. The environment sets the defaults, so the suite can run in a matrix:

    QUIRE_MEM, QUIRE_CPUS   for tests that do not choose their own (make test MEM=4M CPUS=2)
    QUIRE_KERNEL            quire or linux
    QUIRE_TIMEOUT_SCALE     multiplies every timeout
"""
import contextlib
import functools
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import pytest

from quirelib.debian import linux
from quirelib.debian.apt import Unavailable
from quirelib.debian.packages import runnable_package
from quirelib.disks.get import parse_get
from quirelib.disks.put import parse_put
from quirelib.machine import LEAST_MEM, Machine
from quirelib.run import guest
from quirelib.sizes import parse_size

KERNEL = os.environ.get("QUIRE_KERNEL") or "quire"
REFERENCE_LOOP_SECONDS = 0.03  # on the kind of machine for which the timeouts were chosen


@functools.cache
def timeout_scale():
    started = time.perf_counter()
    sum(number * number for number in range(500_000))
    slowness = (time.perf_counter() - started) / REFERENCE_LOOP_SECONDS
    return max(1, slowness) * float(os.environ.get("QUIRE_TIMEOUT_SCALE") or 1)


def scaled(seconds):
    return seconds * timeout_scale()


@functools.cache
def why_unavailable(fetch: Callable[..., Path], *arguments: str) -> str | None:
    try:
        fetch(*arguments)
    except Unavailable as error:
        return str(error)
    return None


def require_downloads(kernel: str = "quire", packages: Iterable[str] = ()) -> None:
    """Skips the test on a host whose apt sources lack what it needs, as Ubuntu's do."""
    reasons = [why_unavailable(runnable_package, name) for name in packages]
    if kernel == "linux":
        reasons.append(why_unavailable(linux.kernel_tree))
    for reason in filter(None, reasons):
        pytest.skip(reason)


def as_bytes(size):
    return parse_size(size) if isinstance(size, str) else size


def as_pairs(files, parse):
    return [item if isinstance(item, tuple) else parse(str(item)) for item in files]


class Runner:
    """The `quire` fixture.

        quire("echo $((6 * 7))")                     a string goes through sh -c
        quire(["mmap", "-v"], put=[path], mem="8M")  a list is the command itself
        quire(test="buddy")                          in-kernel tests, in place of init
        with quire.start("cat") as guest: ...        a run.guest.Guest: send, expect, qmp, kill

    Other keywords are the fields of quirelib.machine.Machine. Sizes, put and get may be written
    as on the command line, and sets as a dict. A run gives a run.result.Result, with status,
    output (bytes), text and log. The log is also printed, so pytest shows it when a test fails.
    """

    def __init__(self, kernel=KERNEL):
        self.kernel = kernel

    def machine(self, command=(), *, test=None, kernel=None, mem=None, swap=Machine.swap,
                cpus=None, sets=(), put=(), get=(), disk=None, timeout=60, **fields):
        kernel = kernel or self.kernel
        require_downloads(kernel, fields.get("packages", ()))
        mem = as_bytes(mem or os.environ.get("QUIRE_MEM") or None)
        if mem and kernel == "linux":
            mem = max(mem, LEAST_MEM[kernel])
        if isinstance(sets, dict):
            sets = [f"{key}={value}" for key, value in sets.items()]
        return Machine(
            command=["sh", "-c", command] if isinstance(command, str) else list(map(str, command)),
            kernel=kernel, mem=mem, swap=as_bytes(swap),
            cpus=cpus or int(os.environ.get("QUIRE_CPUS") or 1),
            sets=["check=1", *sets, *([f"test={test}"] if test else [])],
            put=as_pairs(put, parse_put), get=as_pairs(get, parse_get),
            disk=disk and Path(disk), timeout=scaled(timeout), **fields)

    def __call__(self, command=(), *, stdin=b"", **options):
        stdin = stdin.encode() if isinstance(stdin, str) else stdin
        result = guest.run(self.machine(command, **options), stdin)
        print(result.log, *result.notices, *result.errors, sep="\n")
        return result

    @contextlib.contextmanager
    def start(self, command=(), *, console=None, **options):
        with guest.start(self.machine(command, **options), console) as running:
            yield running
