"""Makes the links that update-alternatives would, such as cc for gcc.

A package asks for them in its installation script. That cannot be run on the host, so it is read.
"""
import itertools
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

VARIABLE = re.compile(r"\$\{?(\w+)\}?")
MOST_LINKS_IN_A_CHAIN = 40  # as in Linux


@dataclass(frozen=True)
class Alternative:
    name: str
    priority: int
    links: list[tuple[str, str]]  # place and target: the main link, and then its followers


def commands(script: str) -> Iterator[list[str]]:
    for line in re.split(r"[\n;]", script.replace("\\\n", " ")):
        try:
            yield shlex.split(line, comments=True)
        except ValueError:
            continue  # A quotation that spans lines is a message.


def expansions(words: list[str], variables: dict[str, list[str]]) -> Iterator[list[str]]:
    """The words, once for each choice of values for the variables in them."""
    names = sorted(set(VARIABLE.findall(" ".join(words))) & variables.keys())
    for values in itertools.product(*(variables[name] for name in names)):
        chosen = dict(zip(names, values))
        yield [VARIABLE.sub(lambda use: chosen.get(use[1], use[0]), word) for word in words]


def requested(script: str) -> Iterator[Alternative]:
    """Understands plain assignments and `for` loops, and takes every branch."""
    variables: dict[str, list[str]] = {}
    for words in commands(script):
        if len(words) == 1 and re.match(r"\w+=", words[0]):
            name, _, value = words[0].partition("=")
            variables[name] = [word for word, in expansions([value], variables)]
        elif words[:1] == ["for"] and words[2:3] == ["in"]:
            lists = expansions(words[3:], variables)
            variables[words[1]] = " ".join(itertools.chain(*lists)).split()
        elif any(word.endswith("update-alternatives") for word in words):
            for command in map(" ".join, expansions(words, variables)):
                if main := re.search(r"--install (/\S+) (\S+) (/\S+) (-?\d+)", command):
                    followers = re.findall(r"--slave (/\S+) \S+ (/\S+)", command)
                    yield Alternative(main[2], int(main[4]), [(main[1], main[3]), *followers])


def in_tree(tree: Path, path: str) -> Path:
    """Follows links as the guest will, so that an absolute one does not lead out of the tree."""
    place, steps, links_followed = tree, path.split("/"), 0
    while steps:
        step = steps.pop(0)
        if step == "..":
            place = place if place == tree else place.parent
        elif (place / step).is_symlink() and links_followed < MOST_LINKS_IN_A_CHAIN:
            target = os.readlink(place / step)
            place = tree if target.startswith("/") else place
            steps[:0] = target.split("/")
            links_followed += 1
        elif (place / step).is_symlink():
            return tree / "nowhere"
        else:
            place /= step
    return place


def locate(tree: Path, path: str) -> str | None:
    """A script for Debian 13 may still say /bin/nano for what is now /usr/bin/nano."""
    return next((place for place in (path, f"/usr{path}") if in_tree(tree, place).exists()), None)


def add_link(tree: Path, place: str, target: str) -> None:
    """Does nothing if the place is taken, or the target is missing."""
    link = in_tree(tree, os.path.dirname(place)) / os.path.basename(place)
    found = locate(tree, target)
    if found and "$" not in place and not os.path.lexists(link):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(found)


def install(tree: Path, scripts: Iterable[str]) -> None:
    """Of the alternatives with one name, that of the highest priority wins."""
    offers = [offer for script in scripts for offer in requested(script)
              if locate(tree, offer.links[0][1])]
    winners = {offer.name: offer for offer in sorted(offers, key=lambda offer: offer.priority)}
    for winner in winners.values():
        for place, target in winner.links:
            add_link(tree, place, target)
