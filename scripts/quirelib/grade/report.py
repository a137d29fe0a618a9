"""Grades as text, as Gradescope's results.json, and as CSV. A student's code wrote some of it."""
import csv
import json
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .checks import Outcome, Verdict

DETAIL_LINES = 40
DETAIL_WIDTH = 300


@dataclass
class Grade:
    outcomes: list[Outcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    attempted: bool = True  # If not, there is no score at all, not even 0.

    @property
    def points(self) -> float:
        return round(sum(outcome.points for outcome in self.outcomes), 2)

    @property
    def possible(self) -> int:
        return sum(outcome.line.points for outcome in self.outcomes)

    @property
    def complete(self) -> bool:
        """Whether every line got a fair trial."""
        verdicts = {outcome.verdict for outcome in self.outcomes}
        return self.attempted and Verdict.NOT_GRADED not in verdicts


def printable(line: str) -> str:
    """With nothing that a terminal would obey."""
    return "".join(character if character.isprintable() else "?"
                   for character in line.expandtabs()[:DETAIL_WIDTH])


def shortened(lines: list[str]) -> list[str]:
    """Keeps both ends: a panic starts with its cause, but a build or a test ends with it."""
    if len(lines) <= DETAIL_LINES + 1:
        return lines
    half = DETAIL_LINES // 2
    return [*lines[:half], f"({len(lines) - 2 * half} lines are left out)", *lines[-half:]]


def explanation(outcome: Outcome) -> str:
    lines = [printable(line) for line in shortened(outcome.detail.splitlines())]
    if outcome.repeat and outcome.verdict not in (Verdict.PASSED, Verdict.NOT_DONE):
        lines.append(f"repeat: {outcome.repeat}")
    return "\n".join(lines)


def describe(outcome: Outcome) -> str:
    points = f"{outcome.points:g}/{outcome.line.points}"
    head = f"{points:>8}  {outcome.verdict.value:<14}  {outcome.line.name}"
    return f"{head}\n{textwrap.indent(explanation(outcome), ' ' * 12)}".rstrip()


def write_gradescope(grade: Grade, path: Path) -> None:
    results: dict[str, object] = {
        "score": grade.points if grade.attempted else None,
        "output": "\n".join(map(printable, grade.notes)),
        "output_format": "text",
        "test_output_format": "text",
        "tests": [{
            "name": outcome.line.name,
            "score": outcome.points,
            "max_score": outcome.line.points,
            "status": "passed" if outcome.verdict is Verdict.PASSED else "failed",
            "output": f"{outcome.verdict.value}\n{explanation(outcome)}".rstrip(),
            "visibility": "visible",
        } for outcome in grade.outcomes],
    }
    if any(outcome.line.kind == "contest" for outcome in grade.outcomes):
        results["leaderboard"] = [{"name": "Percent of OPT", "value": grade.points}]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # In a submission's own folder it could be a link to anywhere.
    path.write_text(json.dumps(results, indent=2) + "\n")


def text_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(grades: Mapping[str, Grade], path: Path) -> None:
    """Where rubrics differ, a row is blank under the lines that are not in its own."""
    lines = dict.fromkeys(outcome.line.name for grade in grades.values()
                          for outcome in grade.outcomes)
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        # Text is quoted, or a spreadsheet that splits at semicolons could find a formula inside.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(["submission", "points", "possible", *map(text_cell, lines), "notes"])
        for name, grade in grades.items():
            totals = (grade.points, grade.possible) if grade.attempted else ("", "")
            points = {outcome.line.name: outcome.points for outcome in grade.outcomes}
            writer.writerow([text_cell(name), *totals, *(points.get(line, "") for line in lines),
                             " / ".join(map(text_cell, grade.notes))])
