"""The loops of a model that are regular enough to leave a ripple in a curve (see `numerics/survival.py`).

A loop's ripple fades in two ways. The loop's own time varies. And walks leave it by other branches, and come back out
of step. The second is measured by L(s), the transform of the time between two entries to a state of the loop: each
return multiplies a wave of frequency w by |L(iw)|. Loops of different lengths can stay in step at an overtone, as 400
and 600 do with the period 200, so the first overtones are measured too.
"""

from itertools import islice

import networkx as nx
import numpy as np

from ..graphs.mason import loop_edges
from ..numerics import Array
from ..numerics.survival import CAUTION, MOST_FADING, Ripple, ripples_of
from .kernel import Equations

LIKELY = 0.03  # of the likeliest row out of a state. A loop through a rarer one is seldom taken twice running
MOST_LOOPS = 300  # the first that are found. Any others go unseen
MOST_KEPT = 6  # of the lasting ripples and of the fleeting ones: those of the likeliest loops
SHORT = 0.25  # of the mean step of a loop: a shorter step makes no crest of its own
MOST_BEATS = 4  # the series sees faster beats as it is refined
OVERTONES = np.arange(1, 25)  # multiples of a loop's own frequency
FEW_TURNS = 16  # a ripple with fewer crests than this lies within the first terms of any series
LASTING = 0.5  # a ripple that fades by less than this in a turn is worth the cost of measuring L
SLIGHT = 1e-3  # a discount per turn at which the logarithm of L is still linear, and gives the mean time of return
STEADY = 0.1  # a ripple that fades by less than this in a turn is still there when others have long gone
ALIKE = 1e-3  # fadings that differ by less are not told apart


def ripples_in(equations: Equations, end: float) -> list[Ripple]:
    """The ripples that walks among the states of `equations` can leave, up to the time `end`."""
    graph, found = _likely_steps(equations), []
    for loop in islice(nx.simple_cycles(graph), MOST_LOOPS):
        chances, means, variances = np.array([graph.edges[edge]["step"] for edge in loop_edges(loop)]).T
        beats = min(int(np.count_nonzero(means > SHORT * means.mean())), MOST_BEATS)
        for ripple in ripples_of(float(means.sum()), float(variances.sum()), beats):
            if end * beats > FEW_TURNS * ripple.period:
                found.append((chances.prod(), ripple, loop[0]))
    likeliest = [item[1:] for item in sorted(found, key=lambda item: -item[0])]
    lasting = [(ripple, state) for ripple, state in likeliest if ripple.fading < LASTING][:MOST_KEPT]
    fleeting = [ripple for ripple, _ in likeliest if ripple.fading >= LASTING][:MOST_KEPT]
    return fleeting + (_measured(equations, lasting) if lasting else [])


def _likely_steps(equations: Equations) -> nx.DiGraph:
    """The likely edges, each with its chance, and the mean and the variance of its time."""
    kernel, graph = equations.kernel, nx.DiGraph()
    chances, likeliest = kernel.probability, np.zeros(len(kernel.states))
    np.maximum.at(likeliest, kernel.tails[kernel.exits], chances[kernel.exits])
    rows = equations.inner[chances[equations.inner] > LIKELY * likeliest[kernel.tails[equations.inner]]]
    with np.errstate(all="ignore"):
        means = np.nan_to_num(kernel.integrals.moments(1) / chances, posinf=0)
        variances = kernel.integrals.squares_about(means) / chances
    for row in rows[np.argsort(-variances[rows])]:  # of parallel rows, the most regular is kept
        graph.add_edge(kernel.tails[row], kernel.heads[row], step=(chances[row], means[row], variances[row]))
    return graph


def _measured(equations: Equations, loops: list[tuple[Ripple, int]]) -> list[Ripple]:
    """The ripples of these loops, each with its fading measured at a state of the loop."""
    kernel, found = equations.kernel, []
    s = [np.append([0, SLIGHT / ripple.period], 2j * np.pi / ripple.period * OVERTONES) for ripple, _ in loops]
    transforms = (np.hsplit(x, len(loops)) for x in kernel.integrals.transform(np.concatenate(s)))
    for (ripple, state), gains, losses in zip(loops, *transforms, strict=True):
        # The discounted number of entries to the state, the first included, is 1/(1 - L).
        from_there = Equations(kernel, np.roll(equations.states, -np.argmax(equations.states == state)))
        entry = np.outer(np.arange(len(kernel.states)) == state, np.ones(gains.shape[1]))
        with np.errstate(all="ignore"):
            entries = from_there.discounted(gains, kernel.by_state(losses, kernel.exits), entry)
            returns = np.maximum(np.nan_to_num(np.abs(1 - 1 / entries), nan=1.0), np.finfo(float).tiny)
        found += _with_overtones(ripple, returns)
    return found


def _with_overtones(ripple: Ripple, returns: Array) -> list[Ripple]:
    """Each overtone up to the ripple's beats, and any later one that lasts far longer.

    `returns` is |L| at 0, at a slight discount, and at each overtone.
    """
    # L(s) falls as exp(-s m) for small s, which gives the mean time m between returns. In that time the wave shrinks
    # to |L(iw)|/L(0). Apart from that, the loop's own variance fades overtone k as fast as k^2 times the first.
    between = max(ripple.period, ripple.period * np.log(returns[0] / returns[1]) / SLIGHT)
    fadings = CAUTION * np.log(returns[0] / returns[2:]) * ripple.period / between
    fadings = np.minimum(np.maximum(fadings, ripple.fading * OVERTONES**2), MOST_FADING)
    # A series goes from one overtone to the next by itself, but would stop at a gap where they have faded. So it is
    # told of the first steady one beyond a gap, and of any that outlasts all before it.
    kept = list(range(1, ripple.beats + 1))
    for k in OVERTONES[ripple.beats :].tolist():
        earlier, is_first_steady = fadings[: k - 1], fadings[k - 1] < STEADY and len(kept) == ripple.beats
        if fadings[k - 1] < (earlier.max() if is_first_steady else earlier.min()) / 2 - ALIKE:
            kept.append(k)
    return [Ripple(ripple.period, float(fadings[k - 1]), k) for k in kept]
