"""`make bench`: runs user/bench/bench.c on Quire and on Linux, turn about, and compares them."""
import argparse
import statistics
import sys
from collections import defaultdict

from ..debian import linux
from ..errors import QuireError
from ..machine import Machine
from ..sizes import MIB
from . import guest

KERNELS = ("quire", "linux")
PARALLEL = "two-threads"
IN_MEMORY = ["null-call", "zero-fill", "cow", "cached-file", "segv-mprotect", "fork-exit",
             "fork-exec", "thread-join", "futex-ping-pong"]
UNDER_SWAP = ["first-fill", "sequential", "80/20", "random"]

# For each kernel and workload, each run's line of figures. The first figure is the time.
Samples = dict[tuple[str, str], list[list[float]]]


def measure(workloads: list[str], runs: int, cpus: int) -> Samples:
    samples: Samples = defaultdict(list)
    for run in range(runs):
        for kernel in KERNELS:
            print(f"run {run + 1} of {runs}: {kernel} with {cpus} CPU", file=sys.stderr)
            result = guest.run(Machine(command=["bench", *workloads], kernel=kernel, cpus=cpus,
                                       mem=64 * MIB, swap=256 * MIB, timeout=1800))
            if result.status != 0:
                raise QuireError(f"the benchmark failed on {kernel}:\n{result.text}{result.log}")
            for name, *figures in map(str.split, result.text.splitlines()):
                samples[kernel, name].append([float(figure) for figure in figures])
    return samples


def median(samples: Samples, kernel: str, workload: str, column: int = 0) -> float:
    return statistics.median(line[column] for line in samples[kernel, workload])


def time_and_spread(samples: Samples, kernel: str, workload: str) -> str:
    times = [line[0] for line in samples[kernel, workload]]
    return f"{statistics.median(times):10.2f} {f'{min(times):.2f}-{max(times):.2f}':>18}"


def print_times(samples: Samples, workloads: list[str]) -> None:
    print(f"{'µs an operation':16} {'Quire':>10} {'range':>18} {'Linux':>10} {'range':>18}  ratio")
    ratios = [median(samples, "linux", name) / median(samples, "quire", name) for name in workloads]
    for name, ratio in zip(workloads, ratios):
        print(f"{name:16}", *(time_and_spread(samples, kernel, name) for kernel in KERNELS),
              f"{ratio:6.1f}")
    print(f"{'geometric mean':76} {statistics.geometric_mean(ratios):6.1f}")


def print_traffic(samples: Samples, workloads: list[str]) -> None:
    headings = ["pages read", "written", "read commands", "write commands", "KiB in RAM"]
    print(f"\n{'Quire / Linux':16}", *(f"{heading:>15}" for heading in headings))
    for name in workloads:
        cells = [" / ".join(f"{median(samples, kernel, name, column):.0f}" for kernel in KERNELS)
                 for column in range(1, len(headings) + 1)]
        print(f"{name:16}", *(f"{cell:>15}" for cell in cells))


def print_speed_up(one_cpu: Samples, two_cpus: Samples) -> None:
    quire, linux = (median(one_cpu, kernel, PARALLEL) / median(two_cpus, kernel, PARALLEL)
                    for kernel in KERNELS)
    print(f"\nA second CPU speeds two busy threads up {quire:.2f} times on Quire and {linux:.2f} "
          f"on Linux ({quire / linux:.0%}).")


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="quire bench", description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="of each kernel (5)")
    known = [*IN_MEMORY, *UNDER_SWAP, PARALLEL]
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(known))
    arguments = parser.parse_args(argv)
    for name in arguments.workloads:
        if name not in known:
            parser.error(f"unknown workload '{name}': choose from {', '.join(known)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")

    linux.kernel_tree()  # If it cannot be had, say so before any time is spent.
    chosen = [name for name in known if name in (arguments.workloads or known)]
    compared = [name for name in chosen if name != PARALLEL]
    # The swap workloads lock most of memory away, so they come last.
    samples = measure(sorted(chosen, key=UNDER_SWAP.__contains__), arguments.runs, cpus=1)
    two_cpus = measure([PARALLEL], arguments.runs, cpus=2) if PARALLEL in chosen else None
    if compared:
        print_times(samples, compared)
    if under_swap := [name for name in chosen if name in UNDER_SWAP]:
        print_traffic(samples, under_swap)
    if two_cpus:
        print_speed_up(samples, two_cpus)
    return 0
