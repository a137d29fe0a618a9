"""The metal lab marks behaviour: any sound design earns 100, and each mistake loses points."""
from pathlib import Path

import pytest
from lab_support import SEED, lines_running, write_files

from quirelib.grade.checks import Verdict
from quirelib.grade.report import describe
from quirelib.grade.submissions import Grader
from quirelib.lab.definition import find_lab
from quirelib.lab.tree import write_tree

LAB = find_lab("metal")
FOLDER = Path(__file__).with_name("metal")
REFERENCE = (FOLDER / "pager.c").read_text()

# What the reference has, what is put in its place, and the check that must then fail.
MISTAKES = {
    "stays on the boot directory": ("write_cr3(kernel_to_physical(directory));", "", "own_tables"),
    "virtual address in CR3": ("kernel_to_physical(directory)", "(paddr_t)directory", "own_tables"),
    "no devices": ("= kernel_directory[directory_index(DEVICES_START)]", "= 0", "own_tables"),
    "no write protection": (" | CR0_WP", "", "own_tables"),
    "not zeroed": ("0, PAGE_SIZE);", "0, PAGE_SIZE - 1);", "first_touch"),
    "frame stays in the pool": ("    pool_remove(frame);\n", "    (void)pool_remove;\n",
                                "first_touch"),
    "all writable": ("(region->writable ? PTE_WRITABLE : 0)", "PTE_WRITABLE", "refusals"),
    "maps before refusing": ("error_code & PAGE_FAULT_WRITE &&", "error_code == 3 &&", "refusals"),
    "never reads": ("swap_read(oldest->slot, address_of(oldest));", "{}", "round_trip"),
    "a new slot for each write": ("if (frame->slot == NO_SLOT)\n", "\n", "round_trip"),
    "slot 0 taken for none": ("NO_SLOT UINT32_MAX", "NO_SLOT 0", "round_trip"),
    "inherits a slot": ("entry >> PAGE_SHIFT : NO_SLOT", "entry >> PAGE_SHIFT : oldest->slot",
                        "round_trip"),
    "writes clean pages": ("*entry & PTE_DIRTY", "*entry & PTE_DIRTY || frame->slot != NO_SLOT",
                           "clean_pages"),
    "writes only once": ("*entry & PTE_DIRTY", "*entry & PTE_DIRTY && frame->slot == NO_SLOT",
                         "clean_pages"),
    # Losing the one in evict() alone is no mistake: Clock's victim has left the TLB already.
    "no invlpg at all": ("static unsigned hand;", "static unsigned hand;\n#define invlpg(page)",
                         "no_stale_translation"),
    "no invlpg for the bit": ("invlpg(frame->page); /* the", "/* the", "second_chance"),
    "FIFO": ("if (!(*entry & PTE_ACCESSED))", "if (true)", "second_chance"),
    "sweep loses the dirty bit": ("&= ~PTE_ACCESSED", "&= ~(PTE_ACCESSED | PTE_DIRTY)",
                                  "round_trip"),
    "hand visits the pool": ("if (!frame->active)", "if (false)", "random_walk"),
    "no work at rest": ("fill_pool(POOL_FRAMES);", "", "pool_is_ready"),
    "pool one short": ("fill_pool(POOL_FRAMES);", "fill_pool(POOL_FRAMES - 1);", "pool_is_ready"),
    "pool too large": ("fill_pool(POOL_FRAMES);", "fill_pool(FRAME_COUNT);", "pool_is_ready"),
    "no rescue": ("if (frame->page == page)", "if (false)", "rescue"),
}


@pytest.fixture(scope="module")
def grade(tmp_path_factory):
    grader = Grader(LAB, LAB.rubric, SEED, tmp_path_factory.mktemp("metal"))

    def grade(pager, lines=LAB.rubric):
        folder = write_files(tmp_path_factory.mktemp("work"), {"kernel/pager.c": pager})
        outcomes = grader.grade(folder, lines).outcomes
        print(*map(describe, outcomes), sep="\n")
        return {outcome.verdict for outcome in outcomes}
    return grade


def test_the_tree_has_no_pager_and_little_to_read(tmp_path):
    write_tree(LAB, tmp_path, SEED)
    sources = tmp_path.rglob("*.c")
    assert not [path for path in sources if "& PTE_ACCESSED))" in path.read_text()]
    assert not list((tmp_path / "mm").rglob("*.c"))
    reading = ("docs/labs/metal.md", "kernel/metal.h", "kernel/ground/layout.h",
               "kernel/ground/paging.h")
    assert sum((tmp_path / name).read_text().count("\n") for name in reading) < 300


def test_the_mistakes_still_apply():
    assert [name for name, (right, _, _) in MISTAKES.items() if REFERENCE.count(right) != 1] == []


@pytest.mark.slow
@pytest.mark.quire_only
@pytest.mark.xdist_group("metal")
class TestGrading:
    @pytest.mark.parametrize("design", ["pager.c", "other_pager.c"])
    def test_a_sound_design_earns_everything(self, grade, design):
        assert grade((FOLDER / design).read_text()) == {Verdict.PASSED}

    @pytest.mark.parametrize("batch", [3, 12, 16])
    def test_a_fault_may_evict_a_batch(self, grade, batch):
        pager = REFERENCE.replace("fill_pool(1);", f"fill_pool(pool_size ? 1 : {batch});")
        assert pager != REFERENCE and grade(pager) == {Verdict.PASSED}

    @pytest.mark.parametrize("name", MISTAKES)
    def test_a_mistake_loses_points(self, grade, name):
        right, wrong, check = MISTAKES[name]
        verdicts = grade(REFERENCE.replace(right, wrong), lines_running(LAB, check))
        assert verdicts in ({Verdict.WRONG}, {Verdict.TRIPLE_FAULT}, {Verdict.TIMEOUT})
