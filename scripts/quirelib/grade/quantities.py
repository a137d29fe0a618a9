"""Reads the numbers in an answer, however they are spelled, and converts their units."""
import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction

MULTIPLES = {"k": 10**3, "thousand": 10**3, "m": 10**6, "million": 10**6}
MEASURES = {
    "ns": {spelling: 1000**power
           for power, (letters, prefix) in enumerate([("n", "nano"), ("uμ", "micro"),
                                                      ("m", "milli"), ([""], "")])
           for spelling in (*(letter + end for letter in letters for end in ("s", "sec", "secs")),
                            f"{prefix}second", f"{prefix}seconds")},
    "byte": {"b": 1, "byte": 1, "bytes": 1, "k": 2**10, "kb": 2**10, "kib": 2**10,
             "m": 2**20, "mb": 2**20, "mib": 2**20},
}
NUMBER_WORDS = ("zero one two three four five six seven eight nine ten eleven twelve thirteen "
                "fourteen fifteen sixteen seventeen eighteen nineteen twenty").split()
SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
ONE_IN = re.compile(r"\b(?:1|one)(?:(?: \w+)? (?:in every|in|per|out of) | ?/ ?)")

TOKEN = re.compile(r"(?<![\w.])\.(?=\d)|\w+")
BASED = re.compile(r"0x[0-9a-f]+(?:_[0-9a-f]+)*|0b[01]+(?:_[01]+)*")
POWER = re.compile(r"(2|10)(?:\^|\*\*)(\d\d?)(?!\d)")
DIGITS = re.compile(r"\d+(?:\.\d+)?|\.\d+")
GROUPED = re.compile(r"[1-9]\d{0,2}([,_'’ ])\d{3}(?!\d)(?:\1\d{3}(?!\d))*")
DOTTED = re.compile(r"[1-9]\d{0,2}(?:\.\d{3}){2,}(?!\d)")  # With one dot it is a decimal point.
DECIMALS = re.compile(r"\.\d+")
DECIMAL_COMMA = re.compile(r"(\d+),(\d+)(?= ?([^\W\d]+))")
EXPONENT = re.compile(r"(?:e| ?[x×*·] ?10(?:\^|\*\*))([-+]?\d\d?)(?!\d)")
LATER_GROUP = re.compile(r"(?<=\d[,_'’ ])0\d\d(?!\d)")
NEXT_WORD = re.compile(r" ?([^\W\d]+)\b")
NUMBER_NEXT = re.compile(r" ?[=:]? ?\d")  # after a label, as in "slot 7"
UNREADABLE = "?"


def names_of(unit: str) -> dict[str, int]:
    """Each with its factor. A unit that is no measure is what is counted, as in "page table"."""
    return MEASURES.get(unit) or {noun + plural: 1 for noun in unit.split()
                                  for plural in ("", "s", "es")}


def plain_numbers(text: str, start: int, unit: str) -> Iterator[tuple[Fraction, int]]:
    """Each decimal number that may start here, and its end: 1,200 is one number or two."""
    if found := DOTTED.match(text, start):
        yield Fraction(found[0].replace(".", "")), found.end()
    elif found := DIGITS.match(text, start):
        yield Fraction(found[0]), found.end()
    if found := GROUPED.match(text, start):
        for end in range(found.end(1) + 3, found.end() + 1, 4):
            decimals = DECIMALS.match(text, end)
            end = decimals.end() if decimals else end
            yield Fraction(text[start:end].replace(found[1], "")), end
    # Only before a measure, or the list 3,0 would pass for 3.
    if (found := DECIMAL_COMMA.match(text, start)) and found[3] in MEASURES.get(unit, {}):
        yield Fraction(f"{found[1]}.{found[2]}"), found.end()


def numbers(text: str, token: re.Match[str], unit: str) -> Iterator[tuple[Fraction, int]]:
    if token[0] in NUMBER_WORDS:
        yield Fraction(NUMBER_WORDS.index(token[0])), token.end()
    elif found := BASED.match(text, token.start()):
        yield Fraction(int(found[0], 0)), found.end()
    elif found := POWER.match(text, token.start()):
        yield Fraction(int(found[1]))**int(found[2]), found.end()
    elif not LATER_GROUP.match(text, token.start()):
        for value, end in plain_numbers(text, token.start(), unit):
            if found := EXPONENT.match(text, end):
                value, end = value * Fraction(10)**int(found[1]), found.end()
            yield value, end


def in_unit(value: Fraction, text: str, end: int, unit: str) -> tuple[str, int]:
    """Takes in the multiple and the unit that follow a number."""
    names = names_of(unit)
    for factors in [names] if unit in MEASURES else [MULTIPLES, *[names] * len(unit.split())]:
        if (word := NEXT_WORD.match(text, end)) and word[1] in factors:
            value, end = value * factors[word[1]], word.end()
    is_whole = value.denominator == 1 and not re.match(r"\w|\.\d", text[end:])
    return str(value) if is_whole else UNREADABLE, end


def readings_from(text: str, start: int, units: Sequence[str]) -> Iterator[list[str]]:
    token = TOKEN.search(text, start)
    if not token:
        yield []
        return
    unit = units[0]
    choices = list(numbers(text, token, unit))
    for value, end in choices:
        number, end = in_unit(value, text, end, unit)
        yield from ([number, *rest] for rest in readings_from(text, end, units[1:] or units))
    if not choices:
        is_label = names_of(unit).get(token[0]) == 1 and NUMBER_NEXT.match(text, token.end())
        is_filler = is_label or token[0] == "and"
        words = [] if is_filler else [UNREADABLE if token[0][0].isdigit() else token[0]]
        yield from (words + rest for rest in readings_from(text, token.end(), units))


def readings(answer: str, units: Sequence[str]) -> Iterator[list[str]]:
    """Each way to take the answer as words and whole numbers. The nth number is in the nth unit,
    and the last unit serves for the rest. Any other unit stays as a word, which spoils it."""
    text = unicodedata.normalize("NFKC", SUPERSCRIPT.sub(r"^\g<0>", answer)).lower()
    text = " ".join(text.split())
    if "access" in units:  # The question asks for "one access in how many".
        text = ONE_IN.sub("; ", text)
    return readings_from(text, 0, units or [""])
