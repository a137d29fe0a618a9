"""Commands about page faults: quire break-fault and explain."""
import os
import textwrap
from dataclasses import dataclass

import gdb

from . import frames, kernel, spaces, stacks
from .command import command, counted, parse_address, parse_number
from .kernel import constant
from .processes import owner_of, running_process, runs_program, space_name
from .user import has_symbols

LINE_WIDTH = 96


def copy_on_write(entry: int) -> str:
    frame = frames.frame_at(spaces.target_of(entry))
    others = len(list(frames.mappers(frame))) - 1
    name = f"frame {frames.frame_address(frame):#010x}"
    if others:
        return (f"{name} is read-only because it is shared with "
                f"{counted(others, 'other mapping')}, so the writer gets a copy")
    if frame["cache"]:
        return (f"{name} ({frames.page_name(frame)}) is read-only, and is copied if anyone else "
                "may still want it")
    return f"nobody else maps {name} any more, so it is made writable with no copy"


def cause(fault: gdb.Value) -> str:
    """One case for each row of the table in mm/fault.c."""
    address, region = int(fault["address"]), fault["region"]
    entry = int(fault["entry"].dereference()) if fault["entry"] else 0
    match kernel.enum_name(fault["kind"]):
        case "zero_fill":
            return "the page is anonymous and has no frame yet, so it gets one full of zeros"
        case "file":
            copied = fault["write"] and "shared" not in spaces.region_flags(region)
            return (f"{spaces.source_page(region, address)} belongs there, so it is found in the "
                    f"page cache or read in, and {'copied' if copied else 'mapped'}")
        case "swap_in":
            return f"the page is in swap slot {spaces.slot_of(entry)}, so it waits for the disk"
        case "pool_reclaim":
            return (f"the entry names swap slot {spaces.slot_of(entry)}, but a frame has that "
                    "page, so it is mapped with no further read")
        case "copy_on_write":
            return copy_on_write(entry)
        case "shared_write":
            return ("the shared page was read-only so that its first store would be noticed, "
                    "and is now made writable")
        case "stack_growth":
            return (f"that is below the stack, which ends at {int(region['start']):#010x} and "
                    "grows down to it if its limit allows")
        case "resident":
            return "the page is in memory already, so at most its rights need restoring"
        case "forbidden":
            return f"the region's rights are {spaces.region_rights(region)}, so it is refused"
        case "unmapped":
            return "no region covers that address, so it is refused"
    return "see classify() in mm/fault.c"


def access(fault: gdb.Value) -> str:
    """Who did what, and from where."""
    who = space_name(fault["space"].dereference())
    address = f"{int(fault['address']):#010x}"
    callers = stacks.live_frames()
    for frame in callers:
        if frame.name() == "fault_in":
            return f"the kernel wants {address} in memory for {who}"
        if stacks.is_trap(frame):
            break
    origin = next(callers, None)
    what = f"{'wrote to' if fault['write'] else 'read'} {address}"
    if origin is None:
        return f"{who} {what}"
    if origin.pc() >= constant("USER_END"):
        return f"the kernel {what} for {who}"
    if origin.pc() == fault["address"] and not fault["write"]:
        what = f"ran into {address}"
    if has_symbols(running_process()) and origin.name():
        line = os.path.basename(stacks.source_line(origin))
        return f"{who} {what} in {origin.name()}()" + (line and f" at {line}")
    return f"{who} {what} at eip {origin.pc():#010x}"


def current_fault() -> gdb.Value | None:
    """An optimised kernel may have lost it in some frames, but seldom in all."""
    for frame in stacks.live_frames():
        if stacks.is_trap(frame) or frame.pc() < constant("USER_END"):
            break
        try:
            fault = frame.read_var("fault")
        except (ValueError, RuntimeError):
            continue
        if (fault.type.code == gdb.TYPE_CODE_PTR and fault.type.target().tag == "fault"
                and not fault.is_optimized_out):
            return kernel.fetched(fault.dereference())
    return None


@command("explain")
def explain() -> None:
    """Say in a sentence what the page fault that is being handled is about.

    It works anywhere in or below fault_handle().
    """
    fault = current_fault()
    if fault is None:
        raise gdb.GdbError("This CPU is not in fault_handle(). `quire break-fault` stops there.")
    kind = kernel.enum_name(fault["kind"])
    first = kernel.enum_name(fault["first_kind"])
    if first == "kinds" or not (fault["region"] or kind == "unmapped"):
        sentence = f"A fault, not yet classified: {access(fault)}."
    else:
        history = "" if first == kind else f", which began as {first}"
        sentence = f"{kind} fault{history}: {access(fault)}; {cause(fault)}."
    print(textwrap.fill(sentence, LINE_WIDTH, break_long_words=False, break_on_hyphens=False))


@dataclass
class Wanted:
    page: int | None = None
    pid: int | None = None
    program: str | None = None
    kinds: tuple[str, ...] = ()

    def matches(self, fault: gdb.Value) -> bool:
        if self.page not in (None, int(fault["address"]) // constant("PAGE_SIZE")):
            return False
        if self.kinds and kernel.enum_name(fault["kind"]) not in self.kinds:
            return False
        if self.pid is None and self.program is None:
            return True
        process = owner_of(fault["space"].dereference())
        if process is None or self.pid not in (None, int(process["pid"])):
            return False
        return (self.program in (None, kernel.text(process["name"]))
                or runs_program(process, str(self.program)))


def parse_kinds(text: str) -> tuple[str, ...]:
    known = [kind for kind in kernel.enumeration("fault_kind") if kind != "kinds"]
    for kind in text.split(","):
        if kind not in known:
            raise gdb.GdbError(f"'{kind}' is not a kind of fault. They are: {', '.join(known)}.")
    return tuple(text.split(","))


def parse_wanted(words: tuple[str, ...]) -> Wanted:
    wanted, seen = Wanted(), set()
    for word in words:
        key, _, value = word.partition("=")
        if key not in ("address", "pid", "program", "kind") or not value:
            raise gdb.GdbError(f"'{word}' is not address=ADDRESS, pid=PID, program=NAME or "
                               "kind=KIND.")
        if key in seen:
            raise gdb.GdbError(f"{key}= is given twice. Make a breakpoint for each.")
        seen.add(key)
        if key == "address":
            wanted.page = parse_address(value) // constant("PAGE_SIZE")
        elif key == "pid":
            wanted.pid = parse_number(value, "PID")
        elif key == "program":
            wanted.program = value
        else:
            wanted.kinds = parse_kinds(value)
    return wanted


class FaultBreakpoint(gdb.Breakpoint):  # type: ignore[misc]
    def __init__(self, wanted: Wanted) -> None:
        super().__init__("mm/fault.c:serve")
        self.wanted = wanted

    def stop(self) -> bool:
        fault = current_fault()
        if fault is None:
            return True
        # After a wait a fault is classified afresh. It is the same fault, so it stops only once.
        resumed = fault["kind"] != fault["first_kind"] or fault["pinned"] or fault["held"]
        return not resumed and self.wanted.matches(fault)


@command("break-fault", "[address=ADDRESS] [pid=PID] [program=NAME] [kind=KIND,...]",
         needs_memory=False)
def break_fault(*words: str) -> None:
    """Stop at the page faults that meet all the conditions given, and explain each.

    An ADDRESS stands for its whole page. The kinds are those of `ptype enum fault_kind`, written
    as zero_fill or copy_on_write. A fault counts as the kind that it has at first: a store to a
    shared page that is not yet mapped is `file`. It is an ordinary breakpoint, so `delete` removes
    it.
    """
    kernel.constant("USER_END")  # Any complaint about the kernel's symbols comes now, not later.
    FaultBreakpoint(parse_wanted(words))


def on_stop(event: gdb.StopEvent) -> None:
    if any(isinstance(point, FaultBreakpoint) for point in getattr(event, "breakpoints", ())):
        gdb.execute("quire explain")


gdb.events.stop.connect(on_stop)
