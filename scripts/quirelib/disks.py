"""Prepares a run's disks: a private copy of the root, fresh swap, and the user's data disk."""
import fcntl
import os
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

from .errors import QuireError
from .machine import DATA, ROOT, SWAP, Machine
from .paths import built, tool
from .programs import check_command, compile_program
from .sizes import format_size
from .transfer import GuestFiles, walk
from .workspace import Workspace


def claim(disk: Path, cleanup: ExitStack) -> None:
    """Locks the disk for the whole run. QEMU's own lock would not cover --put and --get."""
    if not disk.exists():
        raise QuireError(f"--disk {disk}: no such file (mke2fs -t ext2 FILE 64M makes one)")
    file = cleanup.enter_context(disk.open("r+b"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise QuireError(f"the disk {disk} is in use by another run") from None


def make_swap(workspace: Workspace, name: str, size: int) -> None:
    try:
        with (workspace.path / name).open("wb") as file:
            file.truncate(size)
    except OSError as error:
        raise QuireError(f"cannot make {format_size(size)} of swap in {workspace.path.parent}: "
                         f"{error.strerror}") from None
    workspace.run([tool("mkswap"), name])


def prepare_disks(machine: Machine, workspace: Workspace, cleanup: ExitStack) -> dict[int, str]:
    """Returns the name in the workspace of the image at each IDE index."""
    images = {index: workspace.link(f"drive{index}.img", drive.image)
              for index, drive in machine.drives.items() if drive.image}
    if machine.disk and DATA not in images:
        claim(machine.disk, cleanup)
        images[DATA] = workspace.link("data.img", machine.disk)
    if ROOT not in images:
        images[ROOT] = "root.img"
        workspace.run([tool("cp"), built("root.img", machine.build), images[ROOT]])
    if machine.swap and SWAP not in images:
        images[SWAP] = "swap.img"
        make_swap(workspace, images[SWAP], machine.swap)
    return images


def bring_in(machine: Machine, workspace: Workspace,
             guest_files: GuestFiles) -> dict[PurePosixPath, Path]:
    """Writes init's command and what the user asked for. Returns where each file came from."""
    files: dict[PurePosixPath, Path] = {}
    for name in machine.packages:
        from .debian import runnable_package
        files.update(walk(runnable_package(name), PurePosixPath("/")))
    for source in machine.compile:
        program = compile_program(workspace, machine.build, source, optimise=not machine.gdb)
        files |= guest_files.plan(program, "")
    for host, guest in machine.put:
        files |= guest_files.plan(host, guest)
    if machine.command:
        check_command(machine.command[0], files)
        command = workspace.path / "command"
        command.write_bytes(b"".join(os.fsencode(word) + b"\0" for word in machine.command))
        files[PurePosixPath("/etc/command")] = command
    guest_files.write(files)
    return files
