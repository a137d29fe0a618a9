"""Prepares a run's disks: a private copy of the root, fresh swap, and the user's data disk."""
import contextlib
import functools
import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from ..errors import QuireError
from ..machine import DATA, ROLES, ROOT, SWAP, Machine, drive_index
from ..paths import built, tool
from ..sizes import format_size
from ..workspace import Workspace
from .data_disk import DataDisk
from .guest_files import GuestFiles
from .partitions import find_ext2
from .programs import check_command, compile_program
from .put import Source, deliver


def make_swap(workspace: Workspace, name: str, size: int) -> None:
    try:
        with (workspace.path / name).open("wb") as file:
            file.truncate(size)
    except OSError as error:
        raise QuireError(f"cannot make {format_size(size)} of swap in {workspace.path.parent}: "
                         f"{error.strerror}") from None
    workspace.run([tool("mkswap"), name])


class Disks:
    """`names` has the name in the workspace of the image at each IDE index."""

    def __init__(self, machine: Machine, workspace: Workspace, refusal: Callable[[], str | None],
                 cleanup: contextlib.ExitStack) -> None:
        self._machine = machine
        self._workspace = workspace
        self.names = {index: workspace.link(f"drive{index}.img", drive.image)
                      for index, drive in machine.drives.items() if drive.image}
        self.data: DataDisk | None = None
        if machine.disk and DATA not in self.names:
            self.data = DataDisk(machine.disk, functools.cache(refusal), cleanup)
            self.names[DATA] = workspace.link("data.img", machine.disk)
            mounted = [find_ext2(machine.disk, name) for name in map(machine.disk_name, ROLES)
                       if drive_index(name) == DATA]
            self.data.prepare([offset for offset in mounted if offset is not None])
        if ROOT not in self.names:
            self.names[ROOT] = "root.img"
            workspace.run([tool("cp"), built("root.img", machine.build), self.names[ROOT]])
        if machine.swap and SWAP not in self.names:
            self.names[SWAP] = "swap.img"
            make_swap(workspace, self.names[SWAP], machine.swap)
        self.paths = {index: workspace.path / name for index, name in self.names.items()}

    def _sources(self) -> list[tuple[Path, str]]:
        machine = self._machine
        sources = []
        for name in machine.packages:
            from ..debian.packages import runnable_package
            sources.append((runnable_package(name), "/."))
        sources += [(compile_program(self._workspace, machine.build, source, not machine.gdb), "")
                    for source in machine.compile]
        return [*sources, *machine.put]

    def _write_command(self) -> None:
        """For init. It goes to the built root, whichever disk the options make the root."""
        command = self._workspace.path / "command"
        command.write_bytes(b"".join(os.fsencode(word) + b"\0" for word in self._machine.command))
        with GuestFiles(Machine(), self.paths, editable=lambda image: image) as files:
            deliver(files, [(Source.named(command), "/etc/")])

    def bring_in(self) -> dict[PurePosixPath, Path]:
        """Writes init's command and what the user asked for. Returns where each file came from."""
        sources = [(Source.named(host), guest) for host, guest in self._sources()]
        if self._machine.command:
            self._write_command()
        with contextlib.ExitStack() as drafts:
            @functools.cache
            def editable(image: Path) -> Path:
                if self.data and image == self.paths[DATA]:
                    return drafts.enter_context(self.data.editing())
                return image

            with GuestFiles(self._machine, self.paths, editable) as files:
                origins = deliver(files, sources)
            if self._machine.command:
                check_command(self._machine.command[0], origins)
        return origins
