"""Runs the simulator and the models for their tests."""
import json
import re
import subprocess
from pathlib import Path

from harness import scaled
from quirelib.environment import tool_environment
from quirelib.paths import tool

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(__file__).parent / "data"
POLICIES = sorted(name for path in (ROOT / "mm/policy").glob("*.c")
                  for name in re.findall(r'\.name = "(.*)"', path.read_text()))
# The programs leave their arguments and results for exit to free.
ENVIRONMENT = {**tool_environment(tool("cc")), "ASAN_OPTIONS": "detect_leaks=0"}


class Program:
    """One of the programs in BUILD/host."""

    def __init__(self, build, name):
        self.path = Path(build) / "host" / f"quire-{name}"

    def run(self, *arguments, stdin=b""):
        done = subprocess.run([self.path, *map(str, arguments)], input=stdin, env=ENVIRONMENT,
                              capture_output=True, timeout=scaled(120))
        return done.returncode, done.stdout.decode(), done.stderr.decode()

    def text(self, *arguments, stdin=b""):
        status, output, errors = self.run(*arguments, stdin=stdin)
        assert status == 0, errors
        return output

    def json(self, *arguments, stdin=b""):
        return json.loads(self.text("--json", *arguments, stdin=stdin))

    def refusal(self, *arguments, stdin=b""):
        status, output, errors = self.run(*arguments, stdin=stdin)
        assert (status, output) == (2, ""), errors
        return errors

    def examples(self):
        """The arguments of each example in --help."""
        return re.findall(r"^ +quire \w+ (.*)", self.text("--help"), re.MULTILINE)


def random_references(generator, pages, length):
    """(page, is a write) pairs, with the low pages the busiest."""
    writes = generator.choice([0, 0.3, 0.9])
    return [(int(pages * generator.random() ** 1.5), generator.random() < writes)
            for _ in range(length)]


def spell(references):
    return ",".join(f"{page}{'w' * write}" for page, write in references)
