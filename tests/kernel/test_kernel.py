"""Runs the tests that live inside the kernel, and reads the panics that the fatal ones cause."""
import re
from pathlib import Path

import pytest

from quirelib.run.result import Ending

HERE = Path(__file__).parent
SOURCES = sorted(HERE.glob("*.c"))


def names_in(path):
    return re.findall(r"^TEST\((\w+)\)", path.read_text(), re.MULTILINE)


@pytest.mark.parametrize("name", [name for path in SOURCES for name in names_in(path)])
def test_in_kernel(quire, name):
    result = quire(test=name)
    assert (result.status, result.text) == (0, f"ok {name}\n")


@pytest.mark.parametrize("machine", [{"mem": "4M"}, {"mem": "8M", "cpus": 4}], ids=str)
def test_all_in_one_boot(quire, machine):
    listed = quire(test="list").text.split()
    assert sorted(listed) == sorted(name for path in SOURCES for name in names_in(path))
    result = quire(test="all", **machine)
    assert (result.status, result.text) == (0, "".join(f"ok {name}\n" for name in listed))


def test_chosen_by_name(quire):
    result = quire(test="format,mutex_excludes,nonesuch")
    assert result.text == "ok format\nok mutex_excludes\n"
    assert result.ending is Ending.REFUSED and "no kernel test nonesuch" in result.errors[0]


PANICS = {
    "null_pointer": [r"page fault in the kernel: write at 00000000", r"cr2=00000000", r"eax=\w{8}",
                     r"test_null_pointer\+0x", r"main_thread\+0x"],
    "stack_overflow": [r"double fault: the kernel stack has overflowed", r"cr2=f00", r"esp=f00",
                       r"(recurse\+0x\w+\s+\w+ ){5}"],
    "lock_order": [r"lock order: taking the outer test lock", r"test_lock_order\+0x"],
    "sleep_with_spinlock": [r"main sleeps while holding a spinlock"],
    "deadlock": [r"deadlock: worker has waited",
                 r"\(worker\) waits for the outer test lock, held by thread 0 \(main\)",
                 r"want_outer\+0x"],
    "spinlock_never_released": [r"deadlock: CPU . waits for the test spinlock, held by CPU .",
                                r"(?s)runs on CPU.*runs on CPU", r"hold_for_ever\+0x"],
    "leak": [r"leak: 0 kernel frames, 0 page frames, 1 heap objects, 0 swap slots"],
    "writable_cow_page": [r"invariant broken at virtual address 10000000: !too_many_rights"],
    "uncounted_slot": [r"invariant broken at swap slot"],
}


@pytest.mark.parametrize("name", PANICS)
def test_a_bug_gives_a_report(quire, name):
    result = quire(test=name, cpus=2 if name == "spinlock_never_released" else None)
    assert (result.ending, result.status) == (Ending.PANIC, 125)
    for pattern in PANICS[name]:
        assert re.search(pattern, result.log)
