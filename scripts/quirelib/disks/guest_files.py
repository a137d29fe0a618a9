"""The guest's tree of files, with its mounts and links, seen from the host with the machine off."""
import contextlib
import os
import posixpath
import stat
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..errors import QuireError
from ..machine import Machine, drive_index
from .ext2 import APPEND_ONLY, IMMUTABLE, ROOT_INODE, Volume
from .partitions import find_ext2

HOME = PurePosixPath("/root")
DATA_MOUNT = PurePosixPath("/data")
IN_MEMORY = (PurePosixPath("/dev"), PurePosixPath("/proc"))
MOST_LINKS = 40
MOST_DEPTH = 400  # of folders, which are copied by recursion


def check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise QuireError(f"its folders are nested more than {MOST_DEPTH} deep")


def guest_path(text: str) -> PurePosixPath:
    """Made absolute by its spelling alone, with no look at the disks."""
    return PurePosixPath("/" + posixpath.normpath(HOME / text).lstrip("/"))


class PathError(QuireError):
    """A path cannot be followed, though there is nothing wrong with the disks."""


def not_on_disk(path: PurePosixPath) -> PathError:
    return PathError(f"{path} is on no disk, and exists only while the guest runs: go by way of "
                     "/tmp, and let the command copy the file")


@dataclass(frozen=True)
class Node:
    """A file, link or folder."""

    volume: Volume
    number: int
    mode: int
    path: PurePosixPath  # with no link or .. in it
    parent: "Node | None"

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.mode)

    def is_inside_itself(self) -> bool:
        above = self.parent
        while above and (above.volume, above.number) != (self.volume, self.number):
            above = above.parent
        return above is not None

    def check_changeable(self, flags: int = IMMUTABLE | APPEND_ONLY) -> None:
        if self.volume.inode(self.number).flags & flags:
            raise QuireError(f"{self.path} is marked immutable or append-only")


class GuestFiles(contextlib.ExitStack):
    """`images` is by IDE index. A disk is opened when a path first leads to it.

    To change files, give `editable`: it returns the image to work on in place of the one given.
    """

    def __init__(self, machine: Machine, images: Mapping[int, Path],
                 editable: Callable[[Path], Path] | None = None) -> None:
        super().__init__()
        self._machine = machine
        self._images = images
        self._editable = editable
        self._volumes: dict[tuple[Path, int], Volume] = {}

    def _mount(self, role: str, path: PurePosixPath, parent: Node | None) -> Node:
        name = self._machine.disk_name(role)
        image = self._images.get(drive_index(name))
        if not image:
            raise QuireError(f"there is no {role} disk {name}")
        offset = find_ext2(image, name)
        if offset is None:
            raise QuireError(f"{image.resolve()} holds no ext2 file system as {name}")
        if (image, offset) not in self._volumes:
            self._volumes[image, offset] = self.enter_context(
                Volume(self._editable(image), offset, writable=True) if self._editable
                else Volume(image, offset))
        return Node(self._volumes[image, offset], ROOT_INODE, stat.S_IFDIR, path, parent)

    def child(self, folder: Node, name: str, number: int | None = None) -> Node | None:
        """A link is not followed. Giving the inode's number saves a search."""
        if not folder.is_folder:
            raise PathError(f"{folder.path} is a file in the guest, not a folder")
        if name == "..":
            return folder.parent or folder
        if folder.path in IN_MEMORY:
            raise not_on_disk(folder.path)
        path = folder.path / name
        if path == DATA_MOUNT and self._machine.disk_name("data"):
            return self._mount("data", path, folder)
        number = number or folder.volume.lookup(folder.number, os.fsencode(name))
        if not number:
            return None
        return Node(folder.volume, number, folder.volume.inode(number).mode, path, folder)

    def children(self, folder: Node) -> Iterator[tuple[str, Node]]:
        """None of those in memory. A damaged disk cannot make a name lead out of the folder."""
        entries = {} if folder.path in IN_MEMORY else folder.volume.entries(folder.number)
        for raw_name, number in entries.items():
            name = os.fsdecode(raw_name)
            if not name or "/" in name or "\0" in name or folder.is_inside_itself():
                raise QuireError(f"the folder {folder.path} is damaged: run e2fsck -f on its disk")
            child = self.child(folder, name, number)
            assert child
            yield name, child

    def _walk(self, start: Node | None, path: PurePosixPath) -> Node | None:
        node, names, links = start, list(reversed(path.parts)), 0
        while names:
            name = names.pop()
            if name.startswith("/"):
                node = self._mount("root", PurePosixPath("/"), None)
                continue
            found = node and self.child(node, name)
            if not found:
                return None
            if not stat.S_ISLNK(found.mode):
                node = found
            elif (links := links + 1) > MOST_LINKS:
                raise PathError(f"{found.path} leads through too many links")
            else:
                target = os.fsdecode(found.volume.link_target(found.number))
                names += reversed(PurePosixPath(target).parts)
        return node

    def find(self, path: str | PurePosixPath) -> Node | None:
        """What the guest's command would open by this name."""
        return self._walk(None, HOME / path)

    def enter_folder(self, folder: Node, name: str) -> Node:
        """Makes the folder if it is missing. A link to one will do."""
        if not self.child(folder, name):
            folder.check_changeable(IMMUTABLE)
            folder.volume.make_folder(folder.number, os.fsencode(name))
        found = self._walk(folder, PurePosixPath(name))
        if not found:
            raise PathError(f"{folder.path / name} is a link to nothing in the guest")
        if not found.is_folder:
            raise PathError(f"{found.path} is a file in the guest, not a folder")
        return found

    def make_folders(self, path: PurePosixPath) -> Node:
        """Like mkdir -p."""
        folder = self._mount("root", PurePosixPath("/"), None)
        for name in (HOME / path).parts[1:]:
            folder = self.enter_folder(folder, name)
        return folder
