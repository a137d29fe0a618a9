"""Commands about frames and the disk behind them: quire frame, clock, pool and swap."""
import itertools
from collections.abc import Iterator

import gdb

from . import frames, kernel, spaces
from .command import command, counted, parse_address, parse_number, print_table
from .kernel import constant
from .processes import chosen_space, space_name

SHOWN = 8  # frames of a long list
MAP_COLUMNS, MAP_ROWS = 64, 16

STATES = {
    "reserved": "firmware, the kernel's image or the frame descriptors",
    "free": "in the buddy allocator",
    "zeroed": "free, and already full of zeros",
    "taken": "for the kernel's own use, or part of a 4 MiB page",
    "reading": "being filled from disk",
    "active": "in use, and known to a replacement policy",
    "cleaning": "in use, and being written",
    "locked": "in use, and kept from the policy by mlock",
    "evicting": "a victim that is being written",
    "pooled": "as good as free, but it still holds its page",
    "detached": "its page has gone; freed with its last pin",
}


def all_spaces() -> Iterator[gdb.Value]:
    return kernel.list_items(kernel.variable("all_spaces"), "address_space", "link")


def uses_of_taken(physical: int) -> Iterator[tuple[str, str]]:
    """A taken frame does not say what it is for, but the directories may."""
    large = constant("LARGE_PAGE_SIZE")
    for space in all_spaces():
        directory = spaces.directory_of(space)
        if directory == physical:
            yield "holds", f"the page directory of {space_name(space)}"
        for index, entry in enumerate(spaces.read_entries(directory, 0,
                                                          constant("USER_END") // large)):
            offset = physical - spaces.target_of(entry)
            if spaces.has(entry, "large") and 0 <= offset < large:
                yield "mapped by", (f"{space_name(space)} at {index * large + offset:#010x}, "
                                    "in a 4 MiB page")
            elif spaces.has_table(entry) and offset == 0:
                yield "holds", f"the page table of {space_name(space)} for {index * large:#010x}"


@command("frame", "ADDRESS")
def show_frame(expression: str) -> None:
    """Show a frame: its state, the page that it holds, and everyone who maps it.

    ADDRESS is physical, or a kernel pointer into the direct map of RAM.
    """
    address = parse_address(expression)
    if 0 <= address - constant("KERNEL_BASE") < constant("RAM_LIMIT"):
        address -= constant("KERNEL_BASE")
    frame = frames.frame_at(address)
    physical, state = frames.frame_address(frame), kernel.enum_name(frame["state"])
    rows: list[tuple[str, object]] = [("state", f"{state}: {STATES.get(state, '')}")]
    if frames.holds_page(frame):
        rows += [("holds", frames.page_name(frame)),
                 ("flags", " ".join(kernel.flag_names(frame["flags"], "frame_flag")) or "none"),
                 ("pins", int(frame["pins"]))]
        rows += [("mapped by", f"{space_name(user.space)} at {user.address:#010x}: "
                               + spaces.bits_set(user.entry))
                 for user in frames.mappers(frame)] or [("mapped by", "nobody")]
    elif state == "taken":
        rows += uses_of_taken(physical)
    print(f"frame {physical:#010x}, which is frames[{physical // constant('PAGE_SIZE')}]")
    print_table(rows, "  ")


def print_first(head: gdb.Value, member: str, count: int) -> None:
    items = kernel.list_items(head, "frame", member)
    frames.print_frames(itertools.islice(items, count))


@command("clock", "[PID]")
def clock(pid: str | None = None) -> None:
    """Show the replacement policy, and the pages that its hand will come to next.

    With no PID this is the system's policy. A process has its own under local replacement.
    """
    own = pid and chosen_space(pid)["laboratory"]["domain"]
    replacer = own["replacer"] if own else kernel.variable("system_replacer")
    policy = replacer["policy"]
    if pid and not own:
        print(f"Process {pid} has no policy of its own, so this is the system's.")
    print(f"{kernel.text(policy['name'])}: {kernel.text(policy['summary'])}")
    print(f"It has {counted(int(replacer['count']), 'page')} to choose from"
          + (f", and a quota of {int(own['quota'])}." if own else "."))
    if not policy["hand"]:
        print("This policy has no hand.")
    elif replacer["count"]:
        print("From the hand onwards:")
        # A policy that has a hand begins its state with it; see mm/policy/queue.h.
        print_first(kernel.read(int(replacer["state"]), "list"), "policy", SHOWN)
    if not pid:
        for local in kernel.list_items(kernel.variable("local_domains"), "domain", "link"):
            print(f"{space_name(local['space'].dereference())} has a policy of its own: "
                  + kernel.text(local["replacer"]["policy"]["name"]))


@command("pool", "[COUNT]")
def pool(count: str = str(SHOWN)) -> None:
    """Count the frames in each state, and show the oldest COUNT in the free pool.

    A pooled frame can be reused at once. Until it is, its page can be taken back with no read.
    """
    shown = parse_number(count, "COUNT")
    totals = {state: int(kernel.variable("frames_in_state")[number])
              for state, number in kernel.enumeration("frame_state").items() if state != "states"}
    marks = kernel.variable("watermarks")
    print_table([("state", "frames"),
                 *((state, total, STATES.get(state, "")) for state, total in totals.items())])
    print(f"{totals['free'] + totals['zeroed'] + totals['pooled']} are free, zeroed or pooled. "
          f"Page-out starts below {int(marks['low'])} and stops at {int(marks['high'])}.")
    print("The pool, oldest first:" if totals["pooled"] else "The pool is empty.")
    print_first(kernel.variable("pool"), "link", shown)


def slot_symbol(references: int) -> str:
    if references == constant("SLOT_UNUSABLE"):
        return "x"
    return "." if references == 0 else str(references) if references < 10 else "+"


@command("swap", "[SLOT]")
def swap(first: str | None = None) -> None:
    """Show the swap map, from SLOT onwards: how many references each slot has.

    Each entry that names a slot is one reference, and a frame that still has its page is another.
    Rows in which every slot is free are left out.
    """
    area = kernel.fetched(kernel.variable("swap_area"))
    count, usable = int(area["slot_count"]), int(area["usable"])
    if not count:
        print("No swap area is in use.")
        return
    start = parse_number(first or "0", "SLOT")
    if start >= count:
        raise gdb.GdbError(f"The last slot is {count - 1}.")
    print(f"{usable - int(area['free'])} of {usable} slots are in use. "
          f"The search for a free one goes on at {int(area['next'])}.")
    symbols = "".join(map(slot_symbol, kernel.read_array(int(area["references"]), count, "H")))
    rows = [(slot, symbols[slot:slot + MAP_COLUMNS]) for slot in range(start, count, MAP_COLUMNS)]
    rows = [row for row in rows if row[1].strip(".")]
    print_table([("slot", "references (. none, + over 9, x unusable)"), *rows[:MAP_ROWS]], "  ")
    if rows[MAP_ROWS:]:
        print(f"`quire swap {rows[MAP_ROWS][0]}` shows more.")
