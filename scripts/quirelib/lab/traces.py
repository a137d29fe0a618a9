"""The policy contest's workloads, which the course seed varies. All are meant for 64 frames."""
from collections.abc import Callable, Iterator
from itertools import count, islice
from pathlib import Path
from random import Random

from .definition import Lab

FRAMES = 64
REFERENCES = 20_000


def hot_and_cold(random: Random) -> Iterator[int]:
    hot = random.randint(40, 52)
    while True:
        yield random.randrange(hot) if random.random() < 0.8 else random.randrange(hot, 400)


def loop(random: Random) -> Iterator[int]:
    pages = random.randint(72, 88)
    while True:
        yield from range(pages)


def scans(random: Random) -> Iterator[int]:
    busy, unseen = random.randint(40, 52), count(1000)
    while True:
        yield from random.choices(range(busy), k=300)
        yield from islice(unseen, random.randint(60, 120))


def phases(random: Random) -> Iterator[int]:
    while True:
        pages = random.sample(range(300), random.randint(30, 60))
        yield from random.choices(pages, k=random.randint(400, 1200))


def index_lookups(random: Random) -> Iterator[int]:
    """A search tree of three levels, in which some leaves are far more popular than others."""
    leaves = random.sample(range(600), 600)
    while True:
        leaf = leaves[int(len(leaves) * random.random() ** 4)]
        yield from (0, 1 + leaf // 20, 100 + leaf)


WORKLOADS: dict[str, Callable[[Random], Iterator[int]]] = {
    "hotcold": hot_and_cold, "loop": loop, "scans": scans, "phases": phases, "index": index_lookups,
}


def trace_path(workload: str) -> str:
    return f"traces/{workload}.txt"


def write_traces(lab: Lab, seed: int, tree: Path) -> None:
    for workload in (line.arguments[0] for line in lab.rubric if line.kind == "contest"):
        random = Random(f"{seed} {workload}")
        names = random.sample(range(1 << 16), 1 << 16)  # A page's number must tell nothing.
        path = tree / trace_path(workload)
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(f"{names[page]}\n"
                                for page in islice(WORKLOADS[workload](random), REFERENCES)))
