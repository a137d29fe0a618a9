"""quire user: source-level debugging of a program in the guest.

QEMU keeps breakpoints by virtual address and writes nothing to memory. So they work on pages that
are not loaded, but would stop every program that runs at that address: each gets a condition.
"""
import re
from pathlib import Path

import gdb

from . import kernel, programs, spaces
from .command import command
from .kernel import constant
from .processes import running_process, running_thread, runs_program, user_registers

CONDITION = "$in_program"
REGISTERS = ("eip", "esp", "ebp", "eax", "ebx", "ecx", "edx", "esi", "edi")

chosen: programs.Program | None = None


def has_symbols(process: gdb.Value | None) -> bool:
    return chosen is not None and runs_program(process, chosen.guest)


class InProgram(gdb.Function):  # type: ignore[misc]
    """Whether breakpoint N has been reached by the program that `quire user` chose.
Usage: $in_program(N)"""

    def __init__(self) -> None:
        super().__init__(CONDITION[1:])
        self.last_hits: dict[tuple[int, int], tuple[list[int], int]] = {}

    def is_restart(self, number: int) -> bool:
        """An instruction that faults starts again, and so meets its breakpoint a second time."""
        thread = running_thread()
        key = number, int(thread["id"])
        registers = [kernel.register(name) for name in REGISTERS]
        faults = int(thread["usage"]["minor_faults"] + thread["usage"]["major_faults"])
        registers_before, faults_before = self.last_hits.get(key, (None, faults))
        self.last_hits[key] = registers, faults
        return (registers == registers_before and faults != faults_before
                and int(user_registers(thread)["eip"]) == kernel.register("eip"))

    def invoke(self, number: gdb.Value) -> bool:
        if kernel.register("eip") >= constant("USER_END"):
            return True  # The kernel has a function of the same name.
        return has_symbols(running_process()) and not self.is_restart(int(number))


def confine(point: gdb.Breakpoint) -> None:
    """Adds our condition to a breakpoint in user space, and keeps any that it has."""
    if (chosen is None or not point.visible or CONDITION in (point.condition or "")
            or point.type not in (gdb.BP_BREAKPOINT, gdb.BP_HARDWARE_BREAKPOINT)):
        return
    if any(place.address < constant("USER_END") for place in point.locations):
        theirs = f" && ({point.condition})" if point.condition else ""
        point.condition = f"{CONDITION}({point.number}){theirs}"


class Print(gdb.Command):  # type: ignore[misc]
    """Print the value of an expression, or say where its page is if that is not in RAM.
Usage: print [[OPTION]... --] [/FMT] [EXP]

This is GDB's own print in all else. `help x` lists the formats."""

    def __init__(self) -> None:
        super().__init__("print", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, text: str, from_tty: bool) -> None:
        if chosen and names_user_variable(text) and not has_symbols(running_process()):
            print(f"{chosen.guest} is not running on this CPU, so its memory is not what GDB sees.")
        try:
            gdb.execute(f"call {text}")  # GDB's other name for it, which we have not replaced
        except gdb.error as error:
            raise gdb.GdbError(f"{error}{whereabouts(str(error))}") from None


def names_user_variable(expression: str) -> bool:
    if not gdb.selected_thread():
        return False
    words = re.findall(r"(?<![\w$/.>&])[A-Za-z_]\w*", expression)  # not members or addresses
    symbols = (gdb.lookup_symbol(word)[0] for word in words)
    return any(symbol and symbol.is_variable and symbol.symtab.objfile != kernel.image()
               for symbol in symbols)


def whereabouts(complaint: str) -> str:
    found = re.match(r"Cannot access memory at address (0x[0-9a-f]+)", complaint)
    if not found or not gdb.selected_thread():
        return ""
    address, space = int(found[1], 16), running_thread()["space"]
    if address >= constant("USER_END"):
        return ""
    if not space:
        return ". No process is running."
    entry = spaces.entries_for(spaces.directory_of(space), address)[-1]
    return ".\n" + spaces.why_absent(space, address, entry)


@command("user", "PROGRAM", needs_memory=False)
def user(name: str) -> None:
    """Load the symbols of a user program, so that break, next and print work in it.

    PROGRAM is a program in /bin, one brought in with --put or --compile, or a file on the host.
    It need not have started. Breakpoints in user space then stop only processes that run it.
    """
    global chosen
    program = programs.find(name)
    if not programs.is_i386(program.host):
        raise gdb.GdbError(f"{name} is not an i386 program.")
    offset = programs.load_offset(program.host)
    if chosen is None:
        Print()
        gdb.execute("skip -gfile kernel/ground/entry.S", to_string=True)  # `step` keeps out of it.
    else:
        gdb.execute(f"remove-symbol-file {quoted(chosen.host)}", to_string=True)
    chosen = program
    # Code has to be read from the file: its pages may be absent, or another program's.
    gdb.execute("set trust-readonly-sections on")
    gdb.execute(f"add-symbol-file {quoted(program.host)} -o {offset}", to_string=True)
    for point in gdb.breakpoints():
        confine(point)
    print(f"Breakpoints in user space now stop only in {program.guest}.")


def quoted(path: Path) -> str:
    """With links followed, which is how GDB remembers a file."""
    return re.sub(r"([^\w/.-])", r"\\\1", str(path.resolve()))


InProgram()
gdb.events.breakpoint_created.connect(confine)
gdb.events.breakpoint_modified.connect(confine)
