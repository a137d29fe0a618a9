"""4 MiB pages, by MAP_HUGETLB. The guest's side is guest/huge.c."""
import pytest

from commands import figure, output_of
from system_support import GUEST_SOURCES, Batch

pytestmark = pytest.mark.quire_only


def test_fork_mprotect_munmap_and_exhaustion(quire):
    text = output_of(quire("./huge && cat /proc/sys/vm/invariants", mem="32M",
                           compile=[GUEST_SOURCES / "huge.c"]))
    assert figure(r"room for (\d+)", text) == figure(r"then for (\d+)", text) >= 4


def test_a_small_machine_refuses(quire):
    assert "no room for a page of 4 MiB" in Batch(quire, {0: "reach"}, mem="4M").failure(0, 2)
