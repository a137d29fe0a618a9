"""Commands about virtual memory: quire walk, regions and pages."""
import itertools

from . import kernel, spaces
from .command import command, counted, parse_address, print_table
from .kernel import constant
from .processes import chosen_space, running_thread, space_name
from .spaces import has, target_of

MEANINGS = {
    "present": "the MMU may use this entry; if 0, any access faults",
    "writable": "stores are allowed",
    "user": "user mode is allowed",
    "uncached": "write-through and cache-disable, for devices",
    "accessed": "set by the MMU on any access",
    "dirty": "set by the MMU on a store",
    "large": "a 4 MiB page, with no table",
    "global": "stays in the TLB when CR3 changes",
    "resident": "for the kernel: the entry names a frame",
    "swapped": "for the kernel: the entry names a swap slot",
}


def points_at(entry: int) -> str:
    if has(entry, "swapped"):
        return f"swap slot {spaces.slot_of(entry)}"
    if has(entry, "large"):
        return f"4 MiB page {target_of(entry):#010x}"
    return f"frame {target_of(entry):#010x}" if entry else "empty"


def print_bits(entries: list[int]) -> None:
    rows: list[tuple[object, ...]] = [("bit", "", *["directory", "table"][:len(entries)])]
    for name, macro in spaces.BITS.items():
        places = [str(place) for place in range(32) if constant(macro) >> place & 1]
        rows.append((",".join(places), name, *(int(has(entry, name)) for entry in entries),
                     MEANINGS[name]))
    print_table(rows, "  ")


@command("walk", "ADDRESS [PID]")
def walk(expression: str, pid: str | None = None) -> None:
    """Translate a virtual address as the MMU does, and decode every bit on the way.

    The last line gives the physical address, or says where the page is instead.
    """
    address = parse_address(expression)
    if pid is None and address >= constant("USER_END") and not running_thread()["space"]:
        space, directory = None, kernel.register("cr3")
    else:
        space = chosen_space(pid)
        directory = spaces.directory_of(space)
    directory_index, table_index, offset = spaces.split(address)
    entries = spaces.entries_for(directory, address)
    outer, last = entries[0], entries[-1]

    print(f"{address:#010x} in {'the kernel' if space is None else space_name(space)}")
    rows = [("directory", f"{directory:#010x}[{directory_index}]", f"= {outer:#010x}",
             f"table {target_of(outer):#010x}" if entries[1:] else points_at(outer))]
    if entries[1:]:
        rows.append(("table", f"{target_of(outer):#010x}[{table_index}]", f"= {last:#010x}",
                     points_at(last)))
    print_table(rows, "  ")
    if outer:
        print_bits(entries)
    if not has(last, "present"):
        print(spaces.why_absent(space, address, last))
        return
    if has(last, "large"):
        offset = address % constant("LARGE_PAGE_SIZE")
    who = "User mode" if all(has(entry, "user") for entry in entries) else "Only the kernel"
    what = "read and write" if all(has(entry, "writable") for entry in entries) else "only read"
    print(f"Physical address {target_of(last) + offset:#010x}. {who} may {what} it.")


def pages_in_ram(entry: int) -> int:
    return constant("TABLE_ENTRIES") if has(entry, "large") else int(has(entry, "resident"))


@command("regions", "[PID]")
def regions(pid: str | None = None) -> None:
    """List the regions of a process: what may be touched, and what belongs there.

    Each has its size in pages, and how many of those are in RAM and in swap.
    """
    space = chosen_space(pid)
    entries = list(spaces.user_entries(space))
    rows: list[tuple[object, ...]] = [("start", "end", "rights", "pages", "in RAM", "in swap",
                                       "holds")]
    for region in spaces.regions(space):
        start, end = int(region["start"]), int(region["end"])
        inside = [entry for address, entry in entries if start <= address < end]
        in_ram = sum(map(pages_in_ram, inside))
        notes = [flag for flag in spaces.region_flags(region)
                 if flag not in ("read", "write", "exec", "stack")]
        if region["cache"]:
            notes.insert(0, f"from page {int(region['first_page'])}")
        rows.append((f"{start:#010x}", f"{end:#010x}", spaces.region_rights(region),
                     (end - start) // constant("PAGE_SIZE"), in_ram,
                     sum(has(entry, "swapped") for entry in inside),
                     ", ".join([spaces.region_name(space, region), *notes])))
    print(f"{space_name(space)} has {counted(len(rows) - 1, 'region')}")
    print_table(rows, "  ")


@command("pages", "[PID]")
def pages(pid: str | None = None) -> None:
    """List the pages of a process that are in RAM or in swap.

    Pages with the same bits, that follow one another in frames or slots too, share a line.
    """
    space = chosen_space(pid)
    entries = list(spaces.user_entries(space))
    size = constant("PAGE_SIZE")
    rows: list[tuple[object, ...]] = [("address", "pages", "from", "bits")]
    # Within a run, the address and the entry both go up by one page a step.
    for _, group in itertools.groupby(enumerate(entries), lambda item: tuple(
            number - item[0] * size for number in item[1])):
        (_, (address, entry)), *rest = group
        count = max(1, pages_in_ram(entry)) + len(rest)
        rows.append((f"{address:#010x}", count, points_at(entry), spaces.bits_set(entry)))
    swapped = sum(has(entry, "swapped") for _, entry in entries)
    in_ram = sum(pages_in_ram(entry) for _, entry in entries)
    print(f"{space_name(space)} has {counted(in_ram, 'page')} in RAM and {swapped} in swap")
    print_table(rows, "  ")
