"""Lists what is in a folder or an archive, and in the archives inside it.

Only the files that are asked for are read, and into memory. No name from an archive ever becomes a
path on this host, so none can lead anywhere.
"""
import bz2
import gzip
import lzma
import os
import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from ..sizes import MIB

ARCHIVE_SUFFIX = re.compile(r"\.(?:zip|tar|tgz|tbz2?|txz|tar\.(?:gz|bz2|xz|zst)|7z|rar)$", re.I)
LITTER = re.compile(r"__MACOSX|\._.*|\.DS_Store|\.git|__pycache__|build")
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# zipfile gives a RuntimeError for a password, or for a method that it lacks.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, tarfile.TarError,
          zlib.error, lzma.LZMAError)

DEEPEST_ARCHIVE = 4
# A tree that has been built unpacks to over 1 GiB, nearly all of it the root image's zeros.
LIMITS = {"files": 50_000, "MiB unpacked": 4096, "MiB of the lab's files": 64}
# What the teacher names may be a whole class's.
CLASS_LIMITS = {"files": 2_000_000, "MiB unpacked": 1 << 20, "MiB of the lab's files": 2048}

LINK = "is reached through a symbolic link"
IRREGULAR = "is not a regular file"
CLOSED = "is a folder that you may not read"

Parts = tuple[str, ...]
Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Member = tuple[Parts, Opener | str]  # A string says why it cannot be opened.


@dataclass(frozen=True)
class Entry:
    parts: Parts                  # An archive counts as a folder.
    content: bytes | None = None  # if it was asked for and could be had
    refusal: str = ""
    is_damaged: bool = False      # It may hide other files.

    @property
    def path(self) -> str:
        return "/".join(self.parts)


class Unreadable(Exception):
    """Its text completes a sentence about the folder or the archive."""


class OverLimit(Exception):
    def __init__(self, budget: "Budget", what: str) -> None:
        super().__init__(f"is too large: it has over {budget.limits[what]} {what}")
        self.budget = budget


class Budget:
    """An inner archive has one of its own, so that it cannot use up that of a whole class."""

    def __init__(self, outer: "Budget | None" = None) -> None:
        self.limits = LIMITS if outer else CLASS_LIMITS
        self._outer = outer
        self._spent = dict.fromkeys(LIMITS, 0.0)

    def spend(self, amount: float, what: str) -> None:
        self._spent[what] += amount
        if self._spent[what] > self.limits[what]:
            raise OverLimit(self, what)
        if self._outer:
            self._outer.spend(amount, what)


class Metered:
    """Counts what really comes out of a stream, whatever its headers claim."""

    def __init__(self, stream: IO[bytes], budget: Budget) -> None:
        self._stream = stream
        self._budget = budget

    def read(self, size: int = MIB) -> bytes:
        data = self._stream.read(size)
        self._budget.spend(len(data) / MIB, "MiB unpacked")
        return data


def split(name: str) -> Parts:
    return tuple(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def folder_members(folder: Path, above: Parts = ()) -> Iterator[Member]:
    for path in sorted(folder.iterdir()):
        parts = above + split(path.name)
        if path.is_symlink():
            yield parts, LINK
        elif path.is_file():
            yield parts, cast(Opener, partial(path.open, "rb"))
        elif path.is_dir() and not os.access(path, os.R_OK | os.X_OK):
            yield parts, CLOSED
        else:
            yield parts, IRREGULAR
            if path.is_dir() and not LITTER.fullmatch(path.name):
                yield from folder_members(path, parts)


def zip_members(file: IO[bytes]) -> Iterator[Member]:
    with zipfile.ZipFile(file) as archive:
        for info in archive.infolist():
            if stat.S_ISLNK(info.external_attr >> 16):
                yield split(info.filename), LINK
            elif info.filename.endswith(("/", "\\")):
                yield split(info.filename), IRREGULAR
            elif info.flag_bits & 1:
                raise Unreadable("needs a password")
            else:
                yield split(info.filename), partial(archive.open, info)


def tar_members(stream: Metered) -> Iterator[Member]:
    with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r|") as archive:
        for info in archive:
            if info.isfile():
                yield split(info.name), cast(Opener, partial(archive.extractfile, info))
            else:
                yield split(info.name), LINK if info.issym() else IRREGULAR
    while stream.read():  # The checksum is at the very end.
        pass


def archive_members(file: IO[bytes], budget: Budget) -> Iterator[Member]:
    """By its first bytes, since a name may lie."""
    file.seek(0)
    head = file.read(tarfile.BLOCKSIZE)
    file.seek(0)
    for magic, decompressed in DECOMPRESSORS.items():
        if head.startswith(magic):
            return tar_members(Metered(decompressed(file), budget))
    if head[257:262] == b"ustar":
        return tar_members(Metered(file, budget))
    if head.startswith(b"PK"):
        return zip_members(file)
    raise Unreadable("is not a folder, a zip or a tarball (plain, gzip, bzip2 or xz)")


@dataclass(frozen=True)
class Unpacker:
    size_wanted: Callable[[str], int]  # of a file with this name, at most: 0 if it is not wanted
    scratch: Path | None = None

    def entries(self, path: Path) -> list[Entry]:
        """Raises Unreadable. Trouble with something inside is only recorded in its entry."""
        budget = Budget()
        try:
            if path.is_dir():
                return self._list(folder_members(path), (), budget, 0)
            if not path.is_file():
                raise Unreadable("is not a folder or an archive" if path.exists()
                                 else "is not a folder or an archive: it does not exist")
            with path.open("rb") as file:
                return self._list(archive_members(file, budget), (), budget, 1)
        except OverLimit as error:
            raise Unreadable(str(error)) from error
        except DAMAGE as error:
            raise Unreadable(f"cannot be read: {error}") from error

    def _list(self, members: Iterator[Member], above: Parts, budget: Budget,
              depth: int) -> list[Entry]:
        entries = []
        for parts, opener in members:
            budget.spend(1, "files")
            if not parts or any(map(LITTER.fullmatch, parts)):
                continue
            if isinstance(opener, str):
                entries.append(Entry(above + parts, refusal=opener, is_damaged=opener == CLOSED))
            elif ARCHIVE_SUFFIX.search(parts[-1]):
                entries += self._list_inner(opener, above + parts, budget, depth + 1)
            else:
                entries.append(self._read(opener, above + parts, budget))
        return entries

    def _read(self, opener: Opener, parts: Parts, budget: Budget) -> Entry:
        most = self.size_wanted(parts[-1])
        if not most:
            return Entry(parts)
        try:
            with opener() as file:
                content = file.read(most + 1)
        except DAMAGE as error:
            return Entry(parts, refusal=f"cannot be read: {error}", is_damaged=True)
        if len(content) > most:
            budget.spend(len(content) / MIB, "MiB unpacked")
            return Entry(parts, refusal=f"is larger than {most // MIB} MiB")
        budget.spend(len(content) / MIB, "MiB of the lab's files")
        return Entry(parts, content)

    def _list_inner(self, opener: Opener, parts: Parts, outer: Budget, depth: int) -> list[Entry]:
        budget = Budget(outer)
        try:
            if depth > DEEPEST_ARCHIVE:
                raise Unreadable(f"is inside {DEEPEST_ARCHIVE} other archives, which is too deep")
            with opener() as file, tempfile.TemporaryFile(dir=self.scratch) as copy:
                shutil.copyfileobj(Metered(file, budget), copy)  # A zip is read from its end.
                return [Entry(parts),
                        *self._list(archive_members(copy, budget), parts, budget, depth)]
        except OverLimit as error:
            if error.budget is not budget:
                raise
            refusal = str(error)
        except Unreadable as error:
            refusal = str(error)
        except DAMAGE as error:
            refusal = f"cannot be read: {error}"
        return [Entry(parts, refusal=refusal, is_damaged=True)]
