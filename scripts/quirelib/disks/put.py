"""--put: copies the host's files, links and folders into the guest's tree."""
import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..errors import QuireError, explain
from .ext2 import IMMUTABLE, Volume
from .guest_files import HOME, GuestFiles, Node, PathError, check_depth
from .host_files import names_folder

BLOCK = 4096


def parse_put(text: str) -> tuple[Path, str]:
    """Splits HOST[:GUEST]. Either may hold colons: HOST is the longest part that exists."""
    parts = text.split(":")
    for count in range(len(parts), 0, -1):
        host = ":".join(parts[:count])
        if os.path.exists(host):
            return Path(host), ":".join(parts[count:])
    raise QuireError(f"--put {text}: no such file or folder on the host")


@dataclass(frozen=True)
class Source:
    """Listed in full before anything is written, since the disk's draft may appear inside it."""

    name: str
    path: Path
    mode: int
    children: list["Source"]

    @staticmethod
    def named(host: Path) -> "Source":
        """A link that the user names is followed. Those inside a folder stay links."""
        if not host.exists():
            raise QuireError(f"--put {host}: no such file or folder on the host")
        with blaming(host):
            return Source.listed(os.path.basename(os.path.abspath(host)), host.resolve())

    @staticmethod
    def listed(name: str, path: Path, depth: int = 0) -> "Source":
        check_depth(depth)
        mode = path.lstat().st_mode
        if stat.S_IFMT(mode) not in (stat.S_IFREG, stat.S_IFDIR, stat.S_IFLNK):
            raise QuireError(f"{path} is not a file, a folder or a link")
        inside = sorted(path.iterdir()) if stat.S_ISDIR(mode) else []
        return Source(name, path, mode,
                      [Source.listed(child.name, child, depth + 1) for child in inside])


def data_blocks(descriptor: int, size: int) -> Iterator[tuple[int, bytes]]:
    """The blocks of a file that are not all zeros, with their offsets."""
    offset = 0
    while offset < size and (block := os.pread(descriptor, min(BLOCK, size - offset), offset)):
        if block.count(0) < len(block):
            yield offset, block
            offset += len(block)
            continue
        try:
            offset = os.lseek(descriptor, offset + len(block), os.SEEK_DATA)
        except OSError as error:
            if error.errno != errno.ENXIO:  # which says that the rest is a hole
                raise
            return


@contextlib.contextmanager
def blaming(host: Path) -> Iterator[None]:
    try:
        yield
    except (QuireError, OSError) as error:
        raise QuireError(f"cannot put {host}: {explain(error)}") from None


class Delivery:
    """First all the names, then all the data: so whatever is replaced has made room by then."""

    def __init__(self, files: GuestFiles) -> None:
        self._files = files
        self._unfilled: dict[tuple[Volume, int], Path] = {}
        self.origins: dict[PurePosixPath, Path] = {}

    def add(self, source: Source, guest: str) -> None:
        target, is_folder = HOME / guest, stat.S_ISDIR(source.mode)
        with blaming(source.path):
            if names_folder(guest) or (not is_folder and self._is_folder(target)):
                target /= source.name
            folder = self._files.make_folders(target if is_folder else target.parent)
        if is_folder:
            self._merge(source, folder)
        else:
            self._place(source, folder, target.name)

    def _is_folder(self, path: PurePosixPath) -> bool:
        """A link that leads nowhere, or off the disks, is not one: it can be replaced."""
        try:
            found = self._files.find(path)
        except PathError:
            return False
        return found is not None and found.is_folder

    def _merge(self, source: Source, folder: Node) -> None:
        for child in source.children:
            if stat.S_ISDIR(child.mode):
                with blaming(child.path):
                    inner = self._files.enter_folder(folder, child.name)
                self._merge(child, inner)
            else:
                self._place(child, folder, child.name)

    def _place(self, source: Source, folder: Node, name: str) -> None:
        """A link in that place is replaced, and what it led to is left alone."""
        volume, raw_name = folder.volume, os.fsencode(name)
        with blaming(source.path):
            folder.check_changeable(IMMUTABLE)
            if old := self._files.child(folder, name):
                if old.is_folder:
                    raise QuireError(f"{old.path} is a folder in the guest, not a file")
                folder.check_changeable()
                old.check_changeable()
                volume.remove(folder.number, raw_name, old.number)
                self._unfilled.pop((volume, old.number), None)
            if stat.S_ISLNK(source.mode):
                volume.make_link(folder.number, raw_name, os.readlink(os.fsencode(source.path)))
            else:
                number = volume.make_file(folder.number, raw_name, stat.S_IMODE(source.mode))
                self._unfilled[volume, number] = source.path
        self.origins[folder.path / name] = source.path

    def finish(self) -> None:
        for (volume, number), host in self._unfilled.items():
            with blaming(host), host.open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                volume.fill(number, size, data_blocks(file.fileno(), size))


def deliver(files: GuestFiles, sources: list[tuple[Source, str]]) -> dict[PurePosixPath, Path]:
    """Each source has its GUEST as the user wrote it. Returns where each file came from."""
    delivery = Delivery(files)
    for source, guest in sources:
        delivery.add(source, guest)
    delivery.finish()
    return delivery.origins
