"""Where on an image the kernel finds ext2: the rules of drivers/disk.c and kernel/fs/mount.c."""
import os
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..errors import QuireError

SECTOR = 512
MBR_TABLE, MBR_ENTRY, MBR_SIGNATURE = 446, struct.Struct("<B3xB3xII"), b"\x55\xaa"
BOOTABLE = 0x80
CONTAINERS = (0x05, 0x0f, 0x85, 0xee)  # types of partition that hold further partitions

# In ext2's superblock, counted from the start of the file system.
MAGIC_OFFSET, MAGIC = 1024 + 56, b"\x53\xef"
STATE_OFFSET, CLEAN, NOT_CLEAN = 1024 + 58, b"\1\0", b"\0\0"


class Partition(NamedTuple):
    number: int
    type: int
    start: int  # bytes
    end: int


def read_at(disk: BinaryIO, offset: int) -> bytes:
    disk.seek(offset)
    return disk.read(2)


def read_table(disk: BinaryIO) -> list[Partition]:
    """The entries that are well formed, whether or not they can be used."""
    mbr = disk.read(SECTOR)
    if mbr[SECTOR - 2:] != MBR_SIGNATURE:
        return []
    return [Partition(number, kind, first * SECTOR, (first + count) * SECTOR)
            for number, (status, kind, first, count)
            in enumerate(MBR_ENTRY.iter_unpack(mbr[MBR_TABLE:-2]), 1)
            if kind and status in (0, BOOTABLE) and first and count]


def is_usable(partition: Partition, table: list[Partition], disk_size: int) -> bool:
    return partition.type not in CONTAINERS and partition.end <= disk_size and not any(
        other is not partition and other.start < partition.end and partition.start < other.end
        for other in table)


def find_ext2(image: Path, name: str) -> int | None:
    """The byte offset of the file system that a name such as hdb or hdb2 stands for."""
    wanted = name[3:]
    with image.open("rb") as disk:
        table = read_table(disk)
        if not wanted and read_at(disk, MAGIC_OFFSET) == MAGIC:
            if table:
                raise QuireError(
                    f"{image.resolve()} can be read two ways: it has a partition table, and also "
                    f"ext2 on the whole disk. Name the partition, as in --set data={name}1, "
                    "or remove the stale signature with wipefs --offset")
            return 0
        for partition in table:
            if wanted in ("", str(partition.number)) and \
                    is_usable(partition, table, disk.seek(0, os.SEEK_END)) and \
                    read_at(disk, partition.start + MAGIC_OFFSET) == MAGIC:
                return partition.start
    return None


def is_clean(image: Path, offset: int) -> bool:
    """Whether the file system there was shut down properly, with no error noted."""
    with image.open("rb") as disk:
        return read_at(disk, offset + STATE_OFFSET) == CLEAN
