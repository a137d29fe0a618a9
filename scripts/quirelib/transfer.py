"""--put and --get: which host file becomes which guest file, and on which of the guest's disks."""
import os
import posixpath
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from .errors import QuireError
from .ext2 import Image
from .workspace import Workspace

HOME = PurePosixPath("/root")
DATA_MOUNT = PurePosixPath("/data")
MOST_LINKS = 8


def parse_put(text: str) -> tuple[Path, str]:
    """Splits HOST[:GUEST]. Either may hold colons: HOST is the longest part that exists."""
    parts = text.split(":")
    for count in range(len(parts), 0, -1):
        host = ":".join(parts[:count])
        if os.path.exists(host):
            return Path(host), ":".join(parts[count:])
    raise QuireError(f"--put {text}: no such file or folder on the host")


def parse_get(text: str) -> tuple[str, str]:
    guest, _, host = text.partition(":")
    if not guest:
        raise QuireError(f"--get '{text}' names no guest file: write GUEST[:HOST]")
    return guest, host


def guest_path(text: str, folder: PurePosixPath = HOME) -> PurePosixPath:
    return PurePosixPath("/" + posixpath.normpath(folder / text).lstrip("/"))


def names_folder(text: str) -> bool:
    return text == "" or text.endswith("/")


def walk(host: Path, guest: PurePosixPath) -> Iterator[tuple[PurePosixPath, Path]]:
    """A file or folder with all that is in it. Links inside it stay links."""
    yield guest, host
    if host.is_dir() and not host.is_symlink():
        for child in host.iterdir():
            yield from walk(child, guest / child.name)


def check_destination(guest: str, host: str) -> None:
    """Finds out before the run, not after it, that its results have nowhere to go."""
    into_folder = names_folder(host) or os.path.isdir(host)
    if not into_folder and os.path.exists(host):  # It is written in place, as /dev/stdout must be.
        if not os.access(host, os.W_OK):
            raise QuireError(f"--get {guest}: cannot write to {host}")
        return
    folder = Path(host) if into_folder else Path(host).parent
    if not folder.is_dir():
        raise QuireError(f"--get {guest}: the host has no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise QuireError(f"--get {guest}: cannot write in {folder.absolute()}")


class GuestFiles:
    """The guest's tree of files as the host sees it while the machine is off."""

    def __init__(self, workspace: Workspace, root: str, data: str | None) -> None:
        self._workspace = workspace
        self._root = root
        self._data = data

    def _locate(self, path: PurePosixPath) -> tuple[str, PurePosixPath]:
        if self._data and path.is_relative_to(DATA_MOUNT):
            return self._data, "/" / path.relative_to(DATA_MOUNT)
        return self._root, path

    def _is_folder(self, path: PurePosixPath) -> bool:
        disk, inner = self._locate(path)
        return Image(self._workspace, disk).kinds([inner]).get(inner) == "directory"

    def plan(self, host: Path, guest: str) -> dict[PurePosixPath, Path]:
        """What one --put would write."""
        if not host.exists():
            raise QuireError(f"--put {host}: no such file or folder on the host")
        target = guest_path(guest)
        if names_folder(guest) or (not host.is_dir() and self._is_folder(target)):
            target /= os.path.basename(os.path.abspath(host))
        return dict(walk(host.resolve(), target))

    def write(self, files: Mapping[PurePosixPath, Path]) -> None:
        by_disk: dict[str, dict[PurePosixPath, Path]] = {}
        for path, host in files.items():
            disk, inner = self._locate(path)
            by_disk.setdefault(disk, {})[inner] = host
        for disk, its_files in by_disk.items():
            Image(self._workspace, disk).write(its_files)

    def _read(self, path: PurePosixPath) -> Path | None:
        for _ in range(MOST_LINKS):
            disk, inner = self._locate(path)
            copy = Image(self._workspace, disk).read(inner)
            if copy is None or not copy.is_symlink():
                return copy
            path = guest_path(os.readlink(copy), path.parent)
        return None

    def get(self, guest: str, host: str) -> None:
        path = guest_path(guest)
        copy = self._read(path)
        if copy is None or not copy.exists():
            raise QuireError(f"--get {path}: no such file or folder in the guest")
        target = Path(host)
        if names_folder(host) or (target.is_dir() and not copy.is_dir()):
            target /= path.name
        if copy.is_dir():
            copy_folder(copy, target)
        else:
            copy_file(copy, target)


def copy_file(source: Path, target: Path) -> None:
    """Like cp: a target that exists keeps its mode, and may be a device such as /dev/stdout."""
    descriptor = os.open(target, os.O_WRONLY | os.O_CREAT | os.O_TRUNC,
                         source.stat().st_mode & 0o777)
    with open(descriptor, "wb") as output, source.open("rb") as content:
        shutil.copyfileobj(content, output)


def copy_folder(source: Path, target: Path) -> None:
    """Merges into target. A link found there is replaced, so that no write leaves the folder."""
    target.mkdir(exist_ok=True)
    for child in source.iterdir():
        copy = target / child.name
        if copy.is_symlink() or child.is_symlink():
            copy.unlink(missing_ok=True)
        if child.is_symlink():
            copy.symlink_to(os.readlink(child))
        elif child.is_dir():
            copy_folder(child, copy)
        else:
            copy_file(child, copy)
