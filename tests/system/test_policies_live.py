"""Every policy under swap stress, and the choosing of one."""
import pytest

from commands import PAGES_PER_MIB, figure
from quirelib.run.result import Ending
from system_support import EXACT_POLICIES, SYSTEM_POLICIES, Batch, counted, counting, shared_boot

pytestmark = shared_boot("policies")

HOGS = ["hog", "hog -f 2", "hog -t 3"]
SWITCH = "echo {} >/proc/sys/vm/policy"


def assert_swapped(text, mib):
    assert f"ok: wrote and verified {mib} MiB" in text
    excess = mib * PAGES_PER_MIB - figure(r"in (\d+) KiB of RAM", text) // 4
    assert min(figure(r"pswpout (\d+)", text), figure(r"pswpin (\d+)", text)) >= excess > 0


@pytest.fixture(scope="module")
def stressed(quire):
    commands = {(policy, hog): f"{SWITCH.format(policy)} && grep Policy /proc/self/status && "
                f"time {hog} 8 && cat /proc/sys/vm/invariants"
                for policy in SYSTEM_POLICIES for hog in HOGS}
    return Batch(quire, commands, mem="6M", timeout=180)


@pytest.mark.parametrize("policy", SYSTEM_POLICIES)
def test_as_the_systems_policy(stressed, policy):
    for hog in HOGS:
        print(stressed[policy, hog])  # with its time, for whoever wonders which was slow
        assert stressed[policy, hog].startswith(f"Policy:\t{policy}\n")
        assert_swapped(stressed[policy, hog], 8)


@pytest.mark.slow
@pytest.mark.parametrize("policy", SYSTEM_POLICIES)
def test_from_boot_in_the_smallest_machine(quire, policy):
    runs = Batch(quire, {hog: f"{hog} 16" for hog in HOGS}, policy=policy, mem="4M", timeout=240)
    for hog in HOGS:
        assert_swapped(runs[hog], 16)


def run_as_process_policy(quire, policies, frames, mib, **options):
    runs = Batch(quire, {(policy, hog): f"paging --policy {policy} --frames {frames} {hog} {mib}"
                         for policy in policies for hog in HOGS}, timeout=300, **options)
    for policy in policies:
        for hog in HOGS:
            text, pages = runs[policy, hog], mib * PAGES_PER_MIB
            assert f"ok: wrote and verified {mib} MiB" in text
            assert figure(r"pswpin (\d+)", text) >= pages - frames
            assert figure(rf"{policy} with {frames} frames: (\d+) faults", text) >= pages


def test_exact_policies_for_one_process(quire):
    run_as_process_policy(quire, EXACT_POLICIES, 64, 1)


@pytest.mark.slow
@pytest.mark.parametrize("policy", EXACT_POLICIES + SYSTEM_POLICIES)
def test_for_one_process_with_more_data_than_ram(quire, policy):
    run_as_process_policy(quire, [policy], 256, 8, mem="6M")


def test_switching_under_a_running_program(quire):
    switches = " && ".join([SWITCH.format(policy) for policy in SYSTEM_POLICIES] + [
        f"echo {allocation} >/proc/sys/vm/allocation"
        for allocation in ("fixed", "equal", "proportional", "pff", "global")])
    runs = Batch(quire, {"hog": counting(
        "{ (trap 'touch ended' EXIT; until [ -e round2 ]; do hog -t 2 12 || exit; done) & "
        f"rounds=0; while [ ! -e ended ] && {switches}; do : >round$((rounds += 1)); done; "
        'wait $! && echo "$rounds rounds" && cat /proc/sys/vm/invariants; }')}, mem="6M")
    assert_swapped(runs["hog"], 12)
    assert figure(r"(\d+) rounds", runs["hog"]) >= 2
    assert counted(runs["hog"])["oom_kill"] == 0


def test_a_policy_that_lacks_what_it_needs_is_refused(quire):
    runs = Batch(quire, {
        "lru": SWITCH.format("lru"),
        "opt": SWITCH.format("opt"),
        "unchanged": "cat /proc/sys/vm/policy",
        "no future": "paging --policy opt --frames 8 echo ran",
        "too few": "paging --policy clock --frames 3 echo ran",
    })
    assert "Invalid argument" in runs.failure("lru", 1)
    assert "Invalid argument" in runs.failure("opt", 1)
    assert runs["unchanged"] == "clock\n"
    lru, opt = runs.result.notices
    assert "lru needs to see every reference" in lru and "opt needs to know the future" in opt
    assert "opt needs to know the future" in runs.failure("no future", 2)
    assert "give at least 8 frames, or --exact" in runs.failure("too few", 2)


def test_boot_refuses_it_too(quire):
    result = quire(["true"], policy="lfu")
    assert result.ending is Ending.REFUSED
    assert "lfu needs to see every reference" in result.errors[0]
