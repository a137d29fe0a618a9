"""--get: copies a file or folder out. Nothing on the host changes until all of it has been read."""
import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from ..errors import QuireError, explain
from .guest_files import HOME, IN_MEMORY, GuestFiles, Node, check_depth, not_on_disk
from .host_files import (is_open_here, is_stored, names_folder, rename_over, staging_place,
                         uninterrupted)
from ..paths import same_file
from ..workspace import Workspace

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def parse_get(text: str) -> tuple[str, str]:
    """Splits GUEST[:HOST] at its first colon, which `readings` may think better of."""
    if not text:
        raise QuireError("--get '' names no guest file: write GUEST[:HOST]")
    guest, _, host = text.partition(":")
    return guest, host


def readings(guest: str, host: str) -> Iterator[tuple[str, str]]:
    """Either name may hold colons, so these are the ways to split the two; shortest GUEST first."""
    parts = [guest, *host.split(":")] if host else [guest]
    for count in range(1, len(parts) + 1):
        if name := ":".join(parts[:count]):
            yield name, ":".join(parts[count:])


def why_not_writable(host: str) -> str | None:
    into_folder = names_folder(host) or os.path.isdir(host)
    if not into_folder and os.path.exists(host):
        return None if os.access(host, os.W_OK) else f"cannot write to {host}"
    if os.path.islink(os.path.realpath(host)):
        return f"{host} is a loop of links"
    folder = Path(host) if into_folder else Path(host).parent
    if not folder.is_dir():
        return f"the host has no folder {folder}"
    return None if os.access(folder, os.W_OK) else f"cannot write in {folder.absolute()}"


def check_destination(guest: str, host: str) -> None:
    """Finds out before the run, not after it, that its results have nowhere to go."""
    places = [place for _, place in readings(guest, host) if place] or [""]
    if all(map(why_not_writable, places)):
        hint = f" (if the colon is part of the guest's name, write {guest}:{host}:.)"
        raise QuireError(f"--get {guest}: {why_not_writable(places[0])}{hint if host else ''}")


class Fetch:
    """One --get. `disk` is the user's image, which no file may replace."""

    def __init__(self, files: GuestFiles, disk: Path | None, tell: Callable[[str], None]) -> None:
        self._files = files
        self._disk = disk
        self._tell = tell

    def run(self, guest: str, host: str) -> None:
        try:
            node, target = self._choose(guest, host)
            with Workspace(inside=staging_place(target)) as staging:
                copy = staging.path / "copy"
                self._extract(node, copy)
                self._check(copy, target)
                # A pipe may wait for ever for its reader, and has nothing to lose.
                with uninterrupted() if is_stored(target) else contextlib.nullcontext():
                    merge(copy, target)
        except (QuireError, OSError) as error:
            raise QuireError(f"--get {HOME / guest}: {explain(error)}") from None

    def _choose(self, guest: str, host: str) -> tuple[Node, Path]:
        for name, place in readings(guest, host):
            if not why_not_writable(place) and (node := self._files.find(name)):
                if node.path in IN_MEMORY:
                    raise not_on_disk(node.path)
                if not node.is_folder and not stat.S_ISREG(node.mode):
                    raise QuireError("it is not a file or a folder")
                target, last = Path(place), PurePosixPath(name).name
                if names_folder(place) or (target.is_dir() and not node.is_folder):
                    target /= node.path.name if last in ("", "..") else last
                return node, target
        raise QuireError("no such file or folder in the guest")

    def _extract(self, node: Node, copy: Path, depth: int = 0) -> None:
        check_depth(depth)
        if stat.S_ISREG(node.mode):
            write_sparse(copy, node.mode & 0o777, node.volume.read(node.number))
        elif stat.S_ISLNK(node.mode):
            copy.symlink_to(os.fsdecode(node.volume.link_target(node.number)))
        elif node.is_folder:
            copy.mkdir()
            for name, child in self._files.children(node):
                self._extract(child, copy / name, depth + 1)
        else:
            self._tell(f"--get leaves out {node.path}, which is not a file, a folder or a link")

    def _check(self, copy: Path, target: Path, outermost: bool = True) -> None:
        """Finds whatever would stop `merge` half way."""
        if self._disk and same_file(target, self._disk):
            raise QuireError(f"{target} is the disk")
        if not target.exists() or (target.is_symlink() and not outermost):
            problem = why_not_writable(f"{target.parent}/")
        elif not outermost and not is_stored(target):
            problem = f"{target} is a pipe or a device on the host"
        elif target.is_dir() != is_real_folder(copy):
            problem = f"{target} is {'a' if target.is_dir() else 'not a'} folder on the host"
        elif target.is_dir():
            for child in copy.iterdir():
                self._check(child, target / child.name, outermost=False)
            return
        else:
            problem = why_not_writable(f"{target.parent}/" if copy.is_symlink() else str(target))
        if problem:
            raise QuireError(problem)


def is_real_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def write_sparse(path: Path, permissions: int, pieces: Iterator[bytes]) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions), "wb") as file:
        for piece in pieces:
            if piece.count(0) == len(piece):
                file.seek(len(piece), os.SEEK_CUR)
            else:
                file.write(piece)
        file.truncate()


def write_in_place(copy: Path, target: Path) -> None:
    """A file's old bytes stay until the host has promised room for the new ones."""
    with copy.open("rb") as content, open(os.open(target, os.O_WRONLY), "wb") as output:
        old_size, size = target.stat().st_size, copy.stat().st_size
        if target.is_file() and size:
            try:
                os.posix_fallocate(output.fileno(), 0, size)
            except OSError as error:
                if error.errno in NO_ROOM:  # Some file systems cannot promise at all.
                    output.truncate(old_size)
                    raise
        shutil.copyfileobj(content, output)
        if target.is_file():
            output.truncate()


def merge(copy: Path, target: Path) -> None:
    """Like cp, a file that exists keeps its mode. Below `target`, links are replaced and never
    followed, so that no write leaves the folder."""
    if not target.exists():
        shutil.move(copy, target.resolve())
    elif copy.is_dir():
        for child in list(copy.iterdir()):
            place = target / child.name
            if place.is_symlink() or child.is_symlink():
                place.unlink(missing_ok=True)
            merge(child, place)
    elif is_open_here(target) or not rename_over(copy, target):
        copy.chmod(0o600)
        write_in_place(copy, target)
