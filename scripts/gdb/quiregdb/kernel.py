"""The kernel's variables, types, macros and containers, as its debug information gives them.

Names are looked up in the kernel's own file, since a user program may use the same ones.
"""
import functools
import re
import struct
from collections.abc import Iterator

import gdb

# Functions whose source files, between them, see every macro that we need.
MACRO_SCOPES = ("fault_handle", "task_exec")


@functools.cache
def image() -> gdb.Objfile:
    for objfile in gdb.objfiles():
        if objfile.lookup_global_symbol("fault_handle"):
            return objfile
    raise gdb.GdbError("GDB has no symbols for Quire's kernel: load quire.elf with `file`.")


@functools.cache
def symbol(name: str) -> gdb.Symbol:
    found = image().lookup_global_symbol(name) or image().lookup_static_symbol(name)
    if not found:
        raise gdb.GdbError(f"The kernel has no symbol {name}.")
    return found


def variable(name: str) -> gdb.Value:
    return symbol(name).value()


@functools.cache
def tagged(tag: str) -> gdb.Type:
    """A struct or an enum."""
    return image().lookup_static_symbol(tag, gdb.SYMBOL_STRUCT_DOMAIN).type


@functools.cache
def macros() -> dict[str, str]:
    found: dict[str, str] = {}
    for function in MACRO_SCOPES:
        # Not by address: a function's first instruction may be from an inlined header.
        place = f"{symbol(function).symtab.filename}:{symbol(function).line}"
        listing = gdb.execute(f"info macros {place}", to_string=True)
        found.update(re.findall(r"^(?:#define |-D)(\w+)[ =](.*)", listing, re.MULTILINE))
    if not found:
        raise gdb.GdbError("The kernel was built without -g3, so GDB cannot see its macros.")
    return found


@functools.cache
def constant(name: str) -> int:
    """A macro that stands for a number."""
    text = re.sub(r"\b[A-Z_]\w*", lambda inner: str(constant(inner[0])), macros()[name])
    return int(gdb.parse_and_eval(text))


@functools.cache
def enumeration(tag: str) -> dict[str, int]:
    """In plain words: FRAME_READ_AHEAD is "read_ahead"."""
    return {field.name.partition("_")[2].lower(): field.enumval for field in tagged(tag).fields()}


def enum_name(value: gdb.Value) -> str:
    names = {number: name for name, number in enumeration(value.type.tag).items()}
    return names.get(int(value), f"unknown ({int(value)})")


def flag_names(value: gdb.Value, tag: str) -> list[str]:
    return [name for name, bit in enumeration(tag).items() if int(value) & bit]


def text(value: gdb.Value) -> str:
    """A C string. Programs choose their own names, which must not steer the terminal."""
    string = str(value.string("utf-8", "replace")).partition("\0")[0]
    return "".join(character if character.isprintable() else "?" for character in string)


def read(address: int, tag: str) -> gdb.Value:
    return gdb.Value(address).cast(tagged(tag).pointer()).dereference()


def fetched(value: gdb.Value) -> gdb.Value:
    """Reads a whole structure in one exchange with QEMU, in place of one for each field."""
    value.fetch_lazy()
    return value


def read_array(address: int, count: int, code: str = "I") -> list[int]:
    """`code` is the elements' type, as the struct module writes it."""
    layout = struct.Struct(f"<{count}{code}")
    return list(layout.unpack(gdb.selected_inferior().read_memory(address, layout.size)))


@functools.cache
def offset_of(tag: str, member: str) -> int:
    return int(read(0, tag)[member].address)


def container_of(pointer: gdb.Value | int, tag: str, member: str) -> gdb.Value:
    return read(int(pointer) - offset_of(tag, member), tag)


def list_items(head: gdb.Value, tag: str, member: str) -> Iterator[gdb.Value]:
    seen = set()
    link = head["next"]
    while int(link) != int(head.address):
        if not link or int(link) in seen:
            raise gdb.GdbError(f"The list at {int(head.address):#x} does not lead back to its "
                               "head: it is being changed, or is corrupt.")
        seen.add(int(link))
        yield fetched(container_of(link, tag, member))
        link = link["next"]


def tree_items(node: gdb.Value, tag: str, member: str) -> Iterator[gdb.Value]:
    """The subtree at `node`, in order."""
    if node:
        yield from tree_items(node["left"], tag, member)
        yield fetched(container_of(node, tag, member))
        yield from tree_items(node["right"], tag, member)


def register(name: str) -> int:
    """Of the selected CPU, whichever stack frame is selected."""
    return int(gdb.newest_frame().read_register(name)) & 0xffffffff


def require_memory() -> None:
    if not gdb.selected_thread():
        raise gdb.GdbError("No machine is running.")
    if register("cr3") and variable("system_replacer")["policy"]:
        return
    if gdb.selected_thread().num > 1:
        raise gdb.GdbError("This CPU has not been started yet. `thread 1` selects the first.")
    raise gdb.GdbError("The kernel has not set up its memory yet. "
                       "To get that far: `tbreak main_thread`, then `continue`.")
