"""Frame descriptors: what a frame holds, who maps it, and how to say so."""
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import gdb

from . import kernel
from .command import print_table
from .kernel import constant
from .processes import inode_path, space_name

ENTRY_SIZE = 4


@dataclass
class Mapper:
    """An entry that points at a frame."""

    space: gdb.Value
    address: int
    entry: int


def frame_at(physical: int) -> gdb.Value:
    count = int(kernel.variable("frame_count"))
    if physical // constant("PAGE_SIZE") >= count:
        raise gdb.GdbError(f"There is no frame at {physical:#010x}: RAM ends at "
                           f"{count * constant('PAGE_SIZE'):#010x}. "
                           "`quire walk` turns a virtual address into a physical one.")
    return kernel.fetched(kernel.variable("frames")[physical // constant("PAGE_SIZE")])


def frame_address(frame: gdb.Value) -> int:
    return int(frame.address - kernel.variable("frames")) * constant("PAGE_SIZE")


def holds_page(frame: gdb.Value) -> bool:
    states = kernel.enumeration("frame_state")
    return states["reading"] <= int(frame["state"]) <= states["pooled"]


def mappers(frame: gdb.Value) -> Iterator[Mapper]:
    """Follows the reverse map; see mm/pages/rmap.h."""
    place = int(frame["mappers"]) and int(frame["mappers"]) - constant("KERNEL_BASE")
    seen = set()
    while place:
        if place in seen:
            raise gdb.GdbError(f"The reverse map of frame {frame_address(frame):#010x} loops.")
        seen.add(place)
        table = frame_at(place)["table"]
        index = place % constant("PAGE_SIZE") // ENTRY_SIZE
        yield Mapper(table["space"].dereference(),
                     int(table["base"]) + index * constant("PAGE_SIZE"),
                     kernel.read_array(constant("KERNEL_BASE") + place, 1)[0])
        place = int(table["notes"][index]["next_mapper"]) * ENTRY_SIZE


def swap_cached() -> dict[int, gdb.Value]:
    """The frame, for each slot whose page is also in memory."""
    pages = kernel.variable("swap_cache")["pages"]
    frames = kernel.list_items(pages, "frame", "cache_link") if pages["next"] else ()
    return {int(frame["index"]): frame for frame in frames}


def cache_name(cache: gdb.Value) -> str:
    if kernel.enum_name(cache["kind"]) != "file":
        return "shared memory"
    if not cache["owner"]:
        return "a disk's metadata"
    return inode_path(cache["owner"].cast(kernel.tagged("inode").pointer()))


def page_name(frame: gdb.Value) -> str:
    if not frame["cache"]:
        return "anonymous"
    if frame["cache"] == kernel.variable("swap_cache").address:
        return f"anonymous, swap slot {int(frame['index'])}"
    return f"page {int(frame['index'])} of {cache_name(frame['cache'])}"


def page_bit(frame: gdb.Value, users: list[Mapper], flag: str, bit: str) -> int:
    """A page is used, or dirty, if its frame or any of its entries says so."""
    return int(flag in kernel.flag_names(frame["flags"], "frame_flag")
               or any(user.entry & constant(bit) for user in users))


def print_frames(frames: Iterable[gdb.Value]) -> None:
    rows: list[tuple[object, ...]] = [("frame", "used", "dirty", "holds", "mapped by")]
    for frame in frames:
        users = list(mappers(frame))
        who = f"{space_name(users[0].space)} at {users[0].address:#010x}" if users else "nobody"
        rows.append((f"{frame_address(frame):#010x}",
                     page_bit(frame, users, "used", "PTE_ACCESSED"),
                     page_bit(frame, users, "dirty", "PTE_DIRTY"), page_name(frame),
                     who + (f" and {len(users) - 1} more" if users[1:] else "")))
    if rows[1:]:
        print_table(rows, "  ")
