"""A run's temporary folder and child processes, none of which outlives this process.

Clean-up code does not run after SIGKILL, so a janitor does the job instead. It is a shell that
waits for the end of a pipe that only we hold, then removes the folder and kills its own process
group, to which every child belongs. A group apart also keeps the terminal's Ctrl-C from QEMU.
"""
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .environment import tool_environment
from .errors import QuireError

JANITOR = 'trap "" HUP INT TERM; read -r _; rm -rf "$1"; kill -s KILL 0'

# A socket's address holds 107 bytes, and some tools split a path at a space, comma or colon.
PLAIN_PATH = re.compile(r"[\w/.-]{1,64}", re.ASCII)

Argv = Sequence[str | Path]


def in_group(leader: int) -> dict[str, Any]:
    """Popen's options for joining a process group, or with 0 for founding one."""
    if sys.version_info >= (3, 11):
        return {"process_group": leader}  # This spares a copy of the whole interpreter.
    return {"preexec_fn": lambda: os.setpgid(0, leader)}


class Workspace:
    """Children run inside the folder. Files get plain names there, so no tool needs quoting."""

    def __init__(self, inside: Path | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="quire-", dir=inside)).absolute()
        self._children: list[subprocess.Popen[bytes]] = []
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", JANITOR, "janitor", self.path], stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=self.path,
            env=tool_environment("/bin/sh"), **in_group(0))
        # A short and plain name for the folder, whatever TMPDIR is.
        self.plain_path = (self.path if PLAIN_PATH.fullmatch(str(self.path))
                           else Path(f"/proc/{self._janitor.pid}/cwd"))

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *_: object) -> None:
        os.killpg(self._janitor.pid, signal.SIGKILL)
        self._janitor.communicate()
        for child in self._children:
            child.wait()
        shutil.rmtree(self.path, ignore_errors=True)

    def link(self, name: str, target: Path) -> str:
        (self.path / name).symlink_to(target.absolute())
        return name

    def spawn(self, argv: Argv, **options: Any) -> "subprocess.Popen[bytes]":
        options.setdefault("cwd", self.path)
        ours = {"TMPDIR": str(self.plain_path), "LC_ALL": "C"}
        child = subprocess.Popen(argv, env=tool_environment(str(argv[0])) | ours,
                                 **in_group(self._janitor.pid), **options)
        self._children.append(child)
        return child

    def run(self, argv: Argv, stdin: bytes = b"", cwd: Path | None = None) -> tuple[str, str]:
        """Runs a tool that must succeed. Returns its standard output and standard error."""
        child = self.spawn(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                           stderr=subprocess.PIPE, cwd=cwd or self.path)
        output, errors = map(os.fsdecode, child.communicate(stdin))
        if child.returncode != 0:
            raise QuireError(f"{Path(argv[0]).name} failed:\n{(errors or output).strip()}")
        return output, errors
