"""Time and memory of one piece of work, and tables of the results."""

import gc
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sympy.core.cache import clear_cache


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return (
            f"{duration(self.seconds)}, {self.megabytes:.2g} MB"
            if self.megabytes < 10
            else f"{duration(self.seconds)}, {self.megabytes:.0f} MB"
        )


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def seconds(work: Callable[[], object], budget: float = 1.5) -> float:
    """The median time of as many runs as fit in the budget. SymPy's cache is emptied before each."""
    times: list[float] = []
    gc.collect()
    while sum(times) < budget and len(times) < 200:
        clear_cache()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def megabytes(work: Callable[[], object]) -> float:
    """The most memory that the work holds at once. Tracing is slow, so this is never a timed run."""
    clear_cache()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def cost(work: Callable[[], object]) -> Cost:
    return Cost(seconds(work), megabytes(work))


def process_megabytes() -> float:
    """The peak resident memory of this process."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def heading(title: str, columns: Sequence[str]) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
