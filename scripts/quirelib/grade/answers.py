"""Finds an answer on the sheet, and compares it with the digest of the right one."""
import re
from itertools import islice

from ..lab.definition import Manifest, answer_digest
from .quantities import UNREADABLE, readings

THOUSANDS_COMMA = re.compile(r"(?<=\d),(?=\d{3}\b)")
NEGATIVE = re.compile(r"(?:^|[\s,;(])[-−]\.?\d")  # No answer is, and a digest ignores signs.
LONGEST_ANSWER = 300
MOST_READINGS = 256


def find_answer(sheet: str, number: int) -> str | None:
    """The last one given. A line that is numbered as the sheet was handed out comes first."""
    for label in (rf" *{number} *[:.]", rf"[^\S\n]*(?:Q|Question )?\(?{number}[^\S\n]*[:.)]"):
        if found := re.findall(rf"^{label}[^\S\n]*([^\s#][^\n#]*)", sheet, re.MULTILINE | re.I):
            return str(found[-1]).strip()
    return None


def fault_in_answer(answer: str, number: int, manifest: Manifest) -> str | None:
    """None if it is right. Otherwise the answer, and how it was read if that may be the trouble."""
    def is_right(text: str) -> bool:
        return answer_digest(manifest.seed, number, text) == manifest.answer_digests[number - 1]

    if NEGATIVE.search(answer):
        return answer
    if is_right(answer) or is_right(THOUSANDS_COMMA.sub("", answer)):
        return None
    if len(answer) > LONGEST_ANSWER:
        return answer
    units = manifest.answer_units[number - 1] if manifest.answer_units else []
    ways = [words for words in islice(readings(answer, units), MOST_READINGS)
            if UNREADABLE not in words]
    if len(units) > 1:  # The question says how many numbers it wants.
        ways = [words for words in ways if len(words) == len(units)]
    shown = list(dict.fromkeys(", ".join(words) for words in ways))
    if len(units) > 1 and len(shown) > 1:
        return (f"{answer}\nthat may be ({shown[0]}) or ({shown[1]}): put a comma and a space "
                "between the numbers")
    if any(map(is_right, shown)):
        return None
    if len(shown) == 1 and re.findall(r"\w+", answer.lower()) != ways[0]:
        return f"{answer}\nread as {shown[0]}"
    return answer
