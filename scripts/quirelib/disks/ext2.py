"""An ext2 image that is not mounted, through libext2fs, the library of e2fsck and mke2fs.

Files are named by inode number: paths are the business of guest_files.py. The first error raises,
and may leave a change half made, so write only to an image that can be thrown away.
"""
import contextlib
import ctypes
import errno
import functools
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from ctypes import byref, c_char_p, c_int, c_long, c_uint16, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ..errors import QuireError
from ..sizes import MIB
from .host_files import uninterrupted

ROOT_INODE = 2
NAME_MAX = 255
IMMUTABLE, APPEND_ONLY = 0x10, 0x20  # an inode's flags

# From ext2fs.h and ext2_err.h.
OPEN_TO_WRITE, OPEN_64_BITS, CLOSE_WITHOUT_SYNC = 0x1, 0x20000, 0x1
DIRECTORY_FULL, NOT_FOUND = 2133571366, 2133571404
PLAIN_WORDS = {2133571400: "there is no room on the guest's disk",
               2133571401: "there is no room on the guest's disk: it has run out of inodes",
               2133571410: "it is too large for the guest's disk"}
ENTRY_TYPES = {stat.S_IFREG: 1, stat.S_IFDIR: 2, stat.S_IFLNK: 7}
EntryVisitor = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, c_int, c_void_p, c_void_p)


class Inode(ctypes.Structure):
    _fields_ = [("mode", c_uint16), ("uid", c_uint16), ("size_low", c_uint32),
                ("times", c_uint32 * 3), ("delete_time", c_uint32), ("gid", c_uint16),
                ("links", c_uint16), ("sectors", c_uint32), ("flags", c_uint32),
                ("unused1", c_uint32), ("blocks", c_uint32 * 15), ("unused2", c_uint32 * 2),
                ("size_high", c_uint32), ("unused3", c_uint32 * 2), ("uid_high", c_uint16),
                ("gid_high", c_uint16), ("unused4", c_uint32)]

    @property
    def size(self) -> int:
        return int(self.size_low | self.size_high << 32)


class Entry(ctypes.Structure):
    """In a directory. The name follows."""

    _fields_ = [("inode", c_uint32), ("length", c_uint16), ("type_and_name_length", c_uint16)]


class Ext2Error(OSError):
    def __init__(self, code: int) -> None:
        super().__init__(PLAIN_WORDS.get(code) or library().error_message(c_long(code)).decode())
        self.code = code


@functools.cache
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL("libext2fs.so.2")
    except OSError as error:
        raise QuireError(f"{error}: install e2fsprogs") from None
    loaded.initialize_ext2_error_table()
    loaded.error_message.restype = c_char_p
    return loaded


def call(name: str, *arguments: Any) -> None:
    function = getattr(library(), f"ext2fs_{name}")
    function.restype = c_long
    if code := function(*arguments):
        raise Ext2Error(code)


class Volume:
    """Changes are complete only once the `with` block has ended without an error."""

    def __init__(self, image: Path, offset: int = 0, writable: bool = False) -> None:
        self._fs = c_void_p()
        call("open2", os.fsencode(image), b"offset=%d" % offset,
             OPEN_64_BITS | writable * OPEN_TO_WRITE, 0, 0,
             c_void_p.in_dll(library(), "unix_io_manager"), byref(self._fs))
        if writable:
            call("read_bitmaps", self._fs)

    def __enter__(self) -> "Volume":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error:
            library().ext2fs_free(self._fs)
        else:
            call("close2", self._fs, CLOSE_WITHOUT_SYNC)

    def inode(self, number: int) -> Inode:
        inode = Inode()
        call("read_inode", self._fs, number, byref(inode))
        return inode

    def lookup(self, folder: int, name: bytes) -> int | None:
        number = c_uint32()
        try:
            call("lookup", self._fs, folder, name, len(name), None, byref(number))
        except Ext2Error as error:
            if error.code != NOT_FOUND:
                raise
        return number.value or None

    def entries(self, folder: int) -> dict[bytes, int]:
        found: dict[bytes, int] = {}
        errors: list[Exception] = []

        # ctypes would swallow an exception raised here, Ctrl-C's included, and lose the entry.
        def note(address: int, *_: object) -> int:
            try:
                entry = Entry.from_address(address)
                name = ctypes.string_at(address + ctypes.sizeof(Entry),
                                        entry.type_and_name_length & 0xff)
                found[name] = entry.inode
            except Exception as error:
                errors.append(error)
            return 0

        with uninterrupted():
            call("dir_iterate", self._fs, folder, 0, None, EntryVisitor(note), None)
        if errors:
            raise errors[0]
        return {name: number for name, number in found.items() if name not in (b".", b"..")}

    @contextlib.contextmanager
    def _open(self, number: int, flags: int) -> Iterator[c_void_p]:
        file = c_void_p()
        call("file_open", self._fs, number, flags, byref(file))
        try:
            yield file
        finally:
            call("file_close", file)

    def read(self, number: int) -> Iterator[bytes]:
        left = self.inode(number).size
        buffer, count = ctypes.create_string_buffer(min(left, MIB)), c_uint32()
        with self._open(number, 0) as file:
            while left:
                call("file_read", file, buffer, len(buffer), byref(count))
                if not count.value:
                    raise Ext2Error(errno.EIO)
                left -= count.value
                yield ctypes.string_at(buffer, count.value)

    def link_target(self, number: int) -> bytes:
        inode = self.inode(number)
        if inode.size < ctypes.sizeof(inode.blocks):
            return bytes(inode.blocks)[:inode.size].partition(b"\0")[0]
        return next(self.read(number)).partition(b"\0")[0]

    def _create(self, folder: int, name: bytes, kind: int, make: Callable[[int], None]) -> int:
        if len(name) > NAME_MAX:
            raise Ext2Error(errno.ENAMETOOLONG)
        number = c_uint32()
        call("new_inode", self._fs, folder, kind, None, byref(number))
        make(number.value)
        try:
            call("link", self._fs, folder, name, number, ENTRY_TYPES[kind])
        except Ext2Error as error:
            if error.code != DIRECTORY_FULL:
                raise
            call("expand_dir", self._fs, folder)
            call("link", self._fs, folder, name, number, ENTRY_TYPES[kind])
        return number.value

    def make_folder(self, folder: int, name: bytes) -> int:
        return self._create(folder, name, stat.S_IFDIR,
                            lambda number: call("mkdir", self._fs, folder, number, None))

    def make_link(self, folder: int, name: bytes, target: bytes) -> int:
        return self._create(folder, name, stat.S_IFLNK,
                            lambda number: call("symlink", self._fs, folder, number, None, target))

    def make_file(self, folder: int, name: bytes, permissions: int) -> int:
        def make(number: int) -> None:
            inode = Inode(mode=stat.S_IFREG | permissions, links=1)
            call("write_new_inode", self._fs, number, byref(inode))
            library().ext2fs_inode_alloc_stats2(self._fs, number, 1, 0)

        return self._create(folder, name, stat.S_IFREG, make)

    def fill(self, number: int, size: int, pieces: Iterable[tuple[int, bytes]]) -> None:
        """Writes an empty file. What the pieces, each with its offset, leave out is a hole."""
        with self._open(number, OPEN_TO_WRITE) as file:
            call("file_set_size2", file, c_uint64(size))
            for offset, data in pieces:
                call("file_llseek", file, c_uint64(offset), os.SEEK_SET, None)
                call("file_write", file, data, len(data), None)

    def remove(self, folder: int, name: bytes, number: int) -> None:
        """Unlinks anything but a folder, and frees it if that was its last name."""
        call("unlink", self._fs, folder, name, 0, 0)
        inode = self.inode(number)
        if inode.links == 1:
            if library().ext2fs_inode_has_valid_blocks2(self._fs, byref(inode)):
                call("punch", self._fs, number, None, None, c_uint64(0), c_uint64(-1))
            call("free_ext_attr", self._fs, number, None)
            library().ext2fs_inode_alloc_stats2(self._fs, number, -1, 0)
            inode = Inode(links=1)
        inode.links -= 1
        call("write_inode", self._fs, number, byref(inode))

    def give_to_root(self, number: int = ROOT_INODE) -> None:
        """Makes root the owner of a file, or of a folder and all that is in it."""
        inode = self.inode(number)
        inode.uid = inode.gid = inode.uid_high = inode.gid_high = 0
        call("write_inode", self._fs, number, byref(inode))
        for child in self.entries(number).values() if stat.S_ISDIR(inode.mode) else ():
            self.give_to_root(child)
