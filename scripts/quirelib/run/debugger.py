"""Attaches GDB to a machine that starts out stopped.

With --gdb, GDB has the terminal. With --gdb-script the guest keeps it, and GDB is started elsewhere
from a file of commands. Either way QEMU listens on a socket in the run's private folder.
"""
import contextlib
import re
import shlex
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

from ..environment import tool_environment
from ..errors import QuireError, warn
from ..paths import SOURCE, built, find_tool, tool
from .guest import Guest
from .qemu import GDB_SOCKET

EXTENSION = SOURCE / "scripts/gdb/quire.py"
POLL_INTERVAL = 0.1  # seconds between looks at whether GDB has quit
HEADING = "# Attaches GDB to one run of Quire, which removes this file when it ends.\n"


def gdb_program() -> str:
    return find_tool("gdb-multiarch") or tool("gdb", "debug")


def quoted(path: Path) -> str:
    return re.sub(r"([^\w/.-])", r"\\\1", str(path))


def commands(guest: Guest) -> str:
    kernel = built("quire.elf", guest.machine.build)
    socket = guest.workspace.plain_path / GDB_SOCKET
    if any("\n" in str(path) for path in (SOURCE, kernel)):
        raise QuireError("GDB cannot be given a path that has a line break in it")
    programs = {str(path): str(host.absolute()) for path, host in guest.brought_in.items()
                if host.is_file()}
    return HEADING + "\n".join([
        f"file {quoted(kernel)}",
        f"directory {quoted(SOURCE)}",
        f"source {EXTENSION}",
        f"python import quiregdb.programs; quiregdb.programs.brought_in = {programs!a}",
        f"target remote {socket}",
        "echo `help quire` lists Quire's commands, and `continue` boots it.\\n", ""])


def is_listening(guest: Guest) -> bool:
    try:
        guest.qmp.execute("query-status")  # Once QEMU answers, its socket is there.
    except OSError:
        return False  # It failed to start, and the result will say why.
    return True


def debug(guest: Guest) -> None:
    """Returns when GDB quits, with the machine off."""
    script = guest.workspace.path / "attach.gdb"
    script.write_text(commands(guest), errors="surrogateescape")
    if not is_listening(guest):
        return

    # Ctrl-C is for GDB. A handler, unlike SIG_IGN, is not passed on to it.
    signal.signal(signal.SIGINT, lambda *_: None)
    program = gdb_program()
    with (subprocess.Popen([program, "-quiet", "-x", script], env=tool_environment(program)) as gdb,
          contextlib.ExitStack() as cleanup):
        cleanup.callback(gdb.terminate)
        while guest.running and gdb.poll() is None:
            guest.step(POLL_INTERVAL)
        if guest.running:
            guest.kill()
        guest.drain()
        gdb.wait()


def remove_if_stale(script: Path) -> None:
    """A run that was killed leaves its script behind, though not the socket that it names."""
    text = script.read_text(errors="surrogateescape") if script.is_file() else ""
    socket = re.search(r"^target remote (.*)", text, re.MULTILINE)
    if text.startswith(HEADING) and socket and not Path(socket[1]).exists():
        script.unlink()


@contextlib.contextmanager
def offer_script(guest: Guest, script: Path) -> Iterator[None]:
    """The script exists for as long as the block lasts."""
    remove_if_stale(script)
    try:
        file = script.open("x", errors="surrogateescape")
    except FileExistsError:
        raise QuireError(f"--gdb-script {script}: another run is using it, or it is some other "
                         "file; choose a new name") from None
    try:
        with file:
            file.write(commands(guest))
        if is_listening(guest):
            attach = shlex.join([Path(gdb_program()).name, "-q", "-x", str(script.absolute())])
            warn(f"the machine is stopped until GDB says continue: {attach}")
        yield
    finally:
        script.unlink(missing_ok=True)
