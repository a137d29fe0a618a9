"""Judges one line of a rubric in a tree that has been built, and names the kind of failure."""
import dataclasses
import enum
import json
import os
import re
import shlex
import signal
from dataclasses import dataclass
from pathlib import Path

from ..lab.definition import ANSWERS, Manifest, RubricLine
from ..lab.text import plain_text
from ..lab.traces import FRAMES, trace_path
from ..run import command, guest
from ..run.result import Ending, Result
from .answers import fault_in_answer, find_answer
from .diagnosis import diagnose
from .host import HostResult, run_on_host, stretched

UNIT_SECONDS = 20     # for a test that takes a fraction of one
PROGRAM_SECONDS = 90  # for whole programs, which take a few

NOT_DONE = re.compile(r"not done yet: (lab .*)")  # from tests/labs/not_done.h
# A test in the kernel, and the checker after it, can only fail by a panic.
FAILED_CHECK = re.compile(r"tests/|check failed:|leak:|invariant broken")
# What the simulator would tell any policy, but a kernel cannot.
SIMULATOR_ONLY = re.compile(r"(?:\.|->)\s*(reference|next_use)\b")
COMMENT_OR_STRING = re.compile(r"""/\*(?s:.*?)\*/|//.*|"(?:\\.|[^"\\\n])*"|'\\?.'""")


class Verdict(enum.Enum):
    PASSED = "ok"
    NOT_DONE = "not done yet"
    WRONG = "wrong result"
    PANIC = "panic"
    TRIPLE_FAULT = "triple fault"
    TIMEOUT = "timeout"
    CRASH = "crash"  # of a host program
    NOT_BUILT = "does not build"
    NOT_GRADED = "not graded"  # for a reason that is no fault of the code's


@dataclass(frozen=True)
class Outcome:
    line: RubricLine
    verdict: Verdict
    detail: str = ""
    repeat: str = ""    # a command, to be run in the student's tree
    share: float = 1.0  # of the points, if it passed

    @property
    def points(self) -> float:
        return round(self.line.points * self.share, 2) if self.verdict is Verdict.PASSED else 0


def panic_report(log: str) -> list[str]:
    """The cause, and then the threads and their calls, without the registers."""
    report = re.search(r"(?:KERNEL PANIC|SNAPSHOT): (.*)", log, re.DOTALL)
    lines = report[1].splitlines() if report else []
    return [line for line in lines if not re.match(r"CPU \d|\w{3}=", line)] or ["(no report)"]


def judge_guest(result: Result) -> tuple[Verdict, str]:
    cause, *calls = panic_report(result.log)
    if result.ending is Ending.EXIT and result.status == 0:
        return Verdict.PASSED, ""
    if missing := NOT_DONE.search(f"{cause}\n{result.text}"):
        return Verdict.NOT_DONE, missing[1]
    if result.ending is Ending.PANIC and FAILED_CHECK.match(cause):
        return Verdict.WRONG, cause
    if result.ending is Ending.PANIC:
        return Verdict.PANIC, "\n".join([cause, *calls])
    if result.ending is Ending.TIMEOUT:
        return Verdict.TIMEOUT, "\n".join([*result.errors, *calls])
    if result.ending is Ending.TRIPLE_FAULT:
        return Verdict.TRIPLE_FAULT, "\n".join([*result.errors, *result.log.splitlines()[-3:]])
    if result.ending in (Ending.QEMU_FAILED, Ending.STOPPED):
        return Verdict.NOT_GRADED, "\n".join(result.errors)
    said = [line for line in result.text.splitlines() if line and not line.endswith(": ok")]
    return Verdict.WRONG, "\n".join([*said[-12:], *result.errors, f"exit status {result.status}"])


def judge_host(result: HostResult) -> tuple[Verdict, str]:
    if result.status == 0:
        return Verdict.PASSED, ""
    if missing := NOT_DONE.search(result.text):
        return Verdict.NOT_DONE, missing[1]
    if result.status is None:
        return Verdict.TIMEOUT, f"timed out after {stretched(UNIT_SECONDS):g} seconds"
    if result.status < 0:
        return Verdict.CRASH, f"{result.text}{signal.strsignal(-result.status)}"
    return Verdict.WRONG, result.text


def needs(line: RubricLine) -> list[str]:
    """What a line's check runs, by its name in the build."""
    if line.kind == "user":
        return ["quire.elf", "root.img", f"tests/user/{line.arguments[0]}"]
    return {"kernel": ["quire.elf", "root.img"], "shell": ["quire.elf", "root.img"],
            "host": ["host/lab"], "contest": ["host/quire-sim"]}.get(line.kind, [])


@dataclass(frozen=True)
class Checker:
    tree: Path
    build: Path
    manifest: Manifest

    def in_build(self, name: str) -> str:
        return os.path.relpath(self.build / name, self.tree)

    def check(self, line: RubricLine) -> Outcome:
        if line.kind in ("kernel", "user", "shell"):
            return self.check_guest(line)
        if line.kind == "host":
            argv = [self.in_build("host/lab"), *line.arguments, str(self.manifest.seed)]
            return Outcome(line, *judge_host(run_on_host(argv, self.tree, UNIT_SECONDS)),
                           shlex.join(argv))
        if line.kind == "paper":
            return self.check_paper(line)
        return self.check_contest(line)

    def check_guest(self, line: RubricLine) -> Outcome:
        """The machine is made from the very command that the student is shown."""
        words = [word for word in line.arguments if not word.startswith("--")]
        seconds = UNIT_SECONDS if line.kind == "kernel" else PROGRAM_SECONDS
        argv = [f"--timeout={stretched(seconds):g}", "--set=check=1",
                f"--set=seed={self.manifest.seed}",
                *(word for word in line.arguments if word.startswith("--"))]
        if line.kind == "kernel":
            argv += [f"--set=test={words[0]}"]
        elif line.kind == "user":
            argv += [f"--put={self.in_build(needs(line)[-1])}", "--", f"./{words[0]}", *words[1:]]
        else:
            argv += ["--", "sh", "-c", words[0]]
        machine = command.parse([re.sub("^--put=", lambda _: f"--put={self.tree}/", word)
                                 for word in argv])
        result = guest.run(dataclasses.replace(machine, build=self.build))
        verdict, report = judge_guest(result)
        return Outcome(line, verdict, diagnose(report, self.tree, self.build / "quire.elf"),
                       shlex.join(["scripts/quire", "run", *argv]))

    def check_paper(self, line: RubricLine) -> Outcome:
        number = int(line.arguments[0])
        sheet = self.tree / ANSWERS
        answer = find_answer(plain_text(sheet.read_bytes()) if sheet.is_file() else "", number)
        if answer is None:
            return Outcome(line, Verdict.NOT_DONE, f"{ANSWERS} has no answer {number}")
        if fault := fault_in_answer(answer, number, self.manifest):
            return Outcome(line, Verdict.WRONG, f"question {number} of exercises.md: {fault}")
        return Outcome(line, Verdict.PASSED)

    def check_contest(self, line: RubricLine) -> Outcome:
        def simulate(policy: str) -> HostResult:
            return run_on_host([self.in_build("host/quire-sim"), "--policy", policy, "--json",
                                "--steps", "1-1", *trace], self.tree, UNIT_SECONDS)

        trace = ["--frames", str(FRAMES), trace_path(line.arguments[0])]
        repeat = shlex.join(["scripts/quire", "sim", "--policy", "contest,clock,opt", *trace])
        source = (self.tree / self.manifest.editable[0]).read_text(errors="replace")
        if forbidden := SIMULATOR_ONLY.search(COMMENT_OR_STRING.sub(" ", source)):
            return Outcome(line, Verdict.WRONG, f"the policy must not use {forbidden[1]}", repeat)
        results = [simulate("contest"), simulate("opt")]
        for result in results:
            if result.status != 0:
                return Outcome(line, *judge_host(result), repeat)
        try:  # A note on the simulator's progress may come first.
            entry, best = (json.loads(result.text[result.text.index("{"):])["runs"][0]
                           for result in results)
        except (ValueError, LookupError):
            return Outcome(line, Verdict.WRONG, "the policy must print nothing", repeat)
        if not entry["use_bits"]:
            return Outcome(line, Verdict.WRONG, "the policy must be NEEDS_BITS", repeat)
        if entry["faults"] < best["faults"]:
            return Outcome(line, Verdict.WRONG, "no policy can beat OPT", repeat)
        return Outcome(line, Verdict.PASSED, f"{entry['faults']} faults; OPT has {best['faults']}",
                       repeat, best["faults"] / entry["faults"])
