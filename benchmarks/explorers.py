"""One move of a control, over all explorers, beside a bare plot redrawn as `interact` redraws it."""

import io
import statistics
import time
from typing import Any

import matplotlib
import numpy as np

from .chapters import chapters, explorers_of, extremes, nudges
from .measure import duration, heading, megabytes, row, seconds


def bare_plot() -> None:
    """Two panels with a curve each, in a new figure, saved as the inline backend saves it. Nothing is solved."""
    import matplotlib.pyplot as plt

    x = np.linspace(0, 10, 200)
    with matplotlib.rc_context(matplotlib.rcParamsDefault | {"backend": "agg"}):
        figure, (left, right) = plt.subplots(1, 2, figsize=(8.6, 3.7))
        left.plot(x, np.exp(-x))
        right.plot(x, x * np.exp(-x))
        figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
        plt.close(figure)


def _small_moves(explorer: Any) -> list[float]:
    times = []
    for widget, value in nudges(explorer):
        start = time.perf_counter()
        widget.value = value
        times.append(time.perf_counter() - start)
    return times


def _slowest_extreme(explorer: Any) -> float:
    redraw, times = explorer._redraw, []

    def timed() -> None:
        start = time.perf_counter()
        redraw()
        times.append(time.perf_counter() - start)

    explorer._redraw = timed
    for _ in extremes(explorer):
        pass
    explorer._redraw = redraw
    return max(times)


def run() -> None:
    columns = [
        "chapter",
        "explorers",
        "median move",
        "of the peer",
        "worst move",
        "of the peer",
        "peak memory of a move",
    ]
    heading("One move of a control", columns)
    moves: list[float] = []
    worsts: list[float] = []
    peers, count = [], 0
    for path in chapters():
        explorers = explorers_of(path)
        peers.append(peer := seconds(bare_plot, budget=1))
        small = [move for explorer in explorers for move in _small_moves(explorer)]
        worst = max(small + [_slowest_extreme(explorer) for explorer in explorers])
        memory, median = max(megabytes(explorer._redraw) for explorer in explorers), statistics.median(small)
        row(
            path.stem[:2],
            len(explorers),
            duration(median),
            f"{median / peer:.2f}",
            duration(worst),
            f"{worst / peer:.1f}",
            f"{memory:.0f} MB",
        )
        moves, worsts, count = moves + small, [*worsts, worst], count + len(explorers)
    peer, median, worst = statistics.median(peers), statistics.median(moves), max(worsts)
    row("**all**", count, duration(median), f"**{median / peer:.2f}**", duration(worst), f"**{worst / peer:.1f}**", "")
    row("peer", "", duration(peer), 1, "", "", f"{megabytes(bare_plot):.0f} MB")
