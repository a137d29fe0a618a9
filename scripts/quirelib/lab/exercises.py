"""The paper exercises and their answers, as the course seed makes them. Students never get this."""
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from random import Random

from ..sizes import MIB
from .definition import ANSWERS, Lab

PAGE = 4096


@dataclass(frozen=True)
class Exercise:
    question: str
    answer: str
    # Of each number: a measure of grade/quantities.py, or what is counted. Students can see these,
    # so where the count of numbers is part of the answer, one unit stands for all.
    units: tuple[str, ...] = ()


def listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def kernel_random(state: int) -> Iterator[int]:
    """The sequence of random_next() in lib/random.h."""
    while True:
        value = state = (state + 0x9e3779b9) % 2**32
        value = (value ^ value >> 16) * 0x85ebca6b % 2**32
        value = (value ^ value >> 13) * 0xc2b2ae35 % 2**32
        yield value ^ value >> 16


def walk(seed: int) -> Iterator[Exercise]:
    """Follows add_exhibit() in tests/labs/walk/kernel.c, draw for draw."""
    draws = kernel_random(seed)
    first_kind = next(draws) % 6
    for number in range(6):
        address = (number * 100 + 16) * 4 * MIB + next(draws) % (400 * MIB)
        frame = 1024 + next(draws) % 3072
        small = frame * PAGE + address % PAGE
        large = frame // 1024 * 4 * MIB + address % (4 * MIB)
        answers = (f"{small:#010x} rw", f"{small:#010x} ro", f"{small:#010x} ro",
                   f"{large:#010x} rw", f"swap {frame}", "none")
        yield Exercise(
            f"In the exhibit, what does user mode find at virtual address {address:#010x}? Answer "
            "with the physical address and `rw` or `ro`, as in `0x00123456 rw`; or with `swap` and "
            "the slot's number; or with `none`.", answers[(first_kind + number) % 6], ("slot",))


def buddy(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    sizes = [random.randint(low, high) for low, high in ((3, 4), (9, 16), (5, 8), (1, 2), (5, 8))]
    random.shuffle(sizes)
    free, blocks = {0: 64}, []
    for size in sizes:
        wanted = 1 << (size - 1).bit_length()
        length, first = min((length, first) for first, length in free.items() if length >= wanted)
        del free[first]
        while length > wanted:
            length //= 2
            free[first + length] = length
        blocks.append((first, wanted))
    yield Exercise(
        f"A buddy allocator has one free block of 64 units. Requests A to E ask for "
        f"{listed(sizes)} units, in that order, and a split keeps the lower half. At which unit "
        "does each block start? Give five numbers.", listed(first for first, _ in blocks),
        ("unit",) * 5)
    freed = sorted(random.sample(range(5), 3))
    for first, length in (blocks[index] for index in freed):
        while free.get(first ^ length) == length:
            del free[first ^ length]
            first, length = first & ~length, 2 * length
        free[first] = length
    yield Exercise(
        f"Then {listed('ABCDE'[index] for index in freed)} are freed. Give the size in units of "
        "each free block, from the lowest address to the highest.",
        listed(free[first] for first in sorted(free)), ("unit",))


def demand(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    start = 0x10000000 + random.randrange(900, 1000) * PAGE
    stride, stores = random.choice((1024, 2048, 8192, 12288)), random.randint(600, 1500)
    pages = {(start + store * stride) // PAGE for store in range(stores)}
    yield Exercise(
        f"A program stores {stores} bytes into a new anonymous mapping: one at {start:#x}, and "
        f"then one every {stride} bytes. No page table covers the mapping yet. How many faults "
        "does it take, and how many page tables are made? Give two numbers.",
        listed((len(pages), len({page // 1024 for page in pages}))), ("page fault", "page table"))
    hit, fault = random.choice((50, 100, 200)), random.randint(2, 9)
    every = random.choice((2000, 5000, 10000, 20000))
    yield Exercise(
        f"Every access takes {hit} ns, and one in {every} also faults, which adds {fault} ms. What "
        "is the effective access time in ns? And for it to be 10% above that of a hit, one access "
        "in how many may fault? Give two numbers.",
        listed((hit + fault * 10**6 // every, fault * 10**7 // hit)), ("ns", "access"))


def cow(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    writes = random.sample([(process, page) for process in "PAB" for page in range(4)], 9)
    sharers, outcomes = [3] * 4, []
    for _, page in writes:
        outcomes.append("copy" if sharers[page] > 1 else "reuse")
        sharers[page] -= 1
    yield Exercise(
        "Process P has written its pages 0 to 3, and forks A and B. Then come these writes, where "
        f"A2 is A writing page 2: {listed(f'{process}{page}' for process, page in writes)}. For "
        "each, say `copy` or `reuse`.", listed(outcomes))
    pages, children = random.randint(200, 900), random.randint(3, 7)
    written = random.randint(10, 90)
    yield Exercise(
        f"A process has written {pages} private pages, and forks {children} children. Each child "
        f"writes to the same {written} of them. How many frames hold these pages with "
        "copy-on-write, and how many without? Give two numbers.",
        listed((pages + children * written, pages * (children + 1))), ("page frame",) * 2)


def mmap(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    first, low, high = random.randint(3, 40), random.randint(2, 6), random.randint(8, 12)
    offset = random.randrange(high * PAGE, 16 * PAGE)
    yield Exercise(
        f"16 pages of a file, from its page {first} on, are mapped at 0x20000000. The range "
        f"[{0x20000000 + low * PAGE:#x}, {0x20000000 + high * PAGE:#x}) is unmapped. What is "
        "`first_page` of the upper region, and which byte of the file, counting from 0, is at "
        f"{0x20000000 + offset:#x}? Give two numbers.",
        listed((first + high, first * PAGE + offset)), ("page", "byte"))
    rounds = [[f"{random.choice('SSPR')}{random.randrange(5)}" for _ in range(6)] for _ in range(3)]
    yield Exercise(
        "A file is mapped twice, shared and private. S2 is a store to page 2 through the shared "
        "mapping, P2 one through the private mapping, and R2 a read. Nothing else writes pages "
        f"back. How many pages does each msync write? {', msync, '.join(map(listed, rounds))}, "
        "msync. Give three numbers.",
        listed(len({step for step in steps if step[0] == "S"}) for steps in rounds), ("page",) * 3)


def clock_victims(references: list[int], frames: int) -> list[int]:
    used: dict[int, bool] = {}  # in the order that the hand will meet them
    victims = []
    for page in references:
        while page not in used and len(used) == frames:
            first = next(iter(used))
            if used.pop(first):
                used[first] = False
            else:
                victims.append(first)
        used[page] = True
    return victims


def swap(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    references = random.sample(range(1, 8), 5) + random.choices(range(1, 8), k=11)
    victims = clock_victims(references, 4)
    yield Exercise(
        f"Clock has 4 empty frames, and the references are {listed(references)}. A page that is "
        "loaded has its use bit set, and the hand moves on past it. List the victims in order.",
        listed(victims), ("page",))
    rounds = [[random.choice("RRW") for _ in range(6)] for _ in range(3)]
    steps = ["; ".join(f"{action}{page}" for page, action in enumerate(actions))
             for actions in rounds]
    yield Exercise(
        "Anonymous pages 0 to 5 have never been touched. R2 reads page 2 and W2 writes it. After "
        f"each of these rounds every page is evicted and leaves the pool: ({'), ('.join(steps)}). "
        "For each round, give the pages read from swap and then the pages written to it: six "
        "numbers.",
        listed(count for done, actions in enumerate(rounds) for count in (
            sum("W" in history for history in zip(*rounds[:done])), actions.count("W"))),
        ("page read", "page write written") * 3)


def threads(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    adds = dict(zip("ABC", random.sample(range(2, 30), 3)))
    turns = random.sample(list("ABC") * 4, 12)
    counter, loaded, stored = 0, dict[str, int](), []
    for thread in turns:
        if thread in loaded:
            counter = loaded.pop(thread) + adds[thread]
            stored.append(counter)
        else:
            loaded[thread] = counter
    yield Exercise(
        f"Threads A, B and C add {listed(adds.values())} to a counter that starts at 0, twice "
        "each, with no lock. An addition is two steps, a load and a store. The steps run in the "
        f"order {listed(turns)}. List the six values that are stored.", listed(stored))
    waiters, woken, moved = random.randint(10, 15), random.randint(1, 3), random.randint(3, 5)
    yield Exercise(
        f"Threads 1 to {waiters} go to sleep on futex X in that order, and then thread 20 on Y. A "
        f"requeue from X to Y wakes {woken} and moves {moved}. Then 3 are woken on Y, and 2 on X. "
        "List the threads in the order that they are woken.",
        listed([*range(1, woken + 1), 20, woken + 1, woken + 2,
                woken + moved + 1, woken + moved + 2]), ("thread",))


def thrash(seed: int) -> Iterator[Exercise]:
    random = Random(seed)
    references = random.choices(range(1, 5), k=10) + random.choices(range(4, 10), k=10)
    window, times = random.randint(4, 7), (8, 11, 14, 17, 20)
    yield Exercise(
        f"The references at times 1 to 20 are {listed(references)}. The working set is the pages "
        f"of the last {window} references. Give its size just after times {listed(times)}.",
        listed(len(set(references[time - window:time])) for time in times), ("page",) * 5)
    frames = random.randint(200, 400)
    sizes = [random.randint(low, 2 * low) for low in (4, 150, 500)]
    yield Exercise(
        f"{frames} frames are shared in proportion among processes of {listed(sizes)} pages. Each "
        "share is rounded down, and then raised to 8 if it is less. Give the three quotas.",
        listed(max(8, frames * size // sum(sizes)) for size in sizes), ("page frame",) * 3)


SETTERS: dict[str, Callable[[int], Iterator[Exercise]]] = {
    setter.__name__: setter for setter in (walk, buddy, demand, cow, mmap, swap, threads, thrash)
}


def exercises_for(lab: Lab, seed: int) -> list[Exercise]:
    return list(SETTERS[lab.name](seed)) if lab.name in SETTERS else []


def question_sheet(lab: Lab, seed: int, exercises: list[Exercise],
                   with_answers: bool = False, student: str = "") -> str:
    parts = [f"# Lab {lab.number}: paper exercises" + (student and f" for {student}"),
             f"The {'personal' if student else 'course'} seed is {seed}. Pages are 4 KiB. "
             f"Put your answers in `{ANSWERS}`."]
    for number, exercise in enumerate(exercises, 1):
        parts.append(textwrap.fill(f"{number}. {exercise.question}", 100, subsequent_indent="   "))
        if with_answers:
            parts.append(f"   Answer: {exercise.answer}")
    return "\n\n".join(parts) + "\n"


def answer_sheet(exercises: list[Exercise], solved: bool) -> str:
    lines = [f"{number}: {exercise.answer if solved else ''}\n"
             for number, exercise in enumerate(exercises, 1)]
    return "# One line for each question of exercises.md. Hex numbers need 0x.\n" + "".join(lines)
