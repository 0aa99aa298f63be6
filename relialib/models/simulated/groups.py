"""Groups of states, each of which keeps its own runs: the weighted ensemble (Huber and Kim 1996).

Forced transitions multiply the runs. After each event we keep the same number in every group, chosen in proportion
to their weights, and share the group's weight equally among them. The mean weight of every child stays what it was,
so any choice of groups is right. A good choice keeps rare states apart from common ones, for then a state of chance
1e-14 is visited as often as any other.

It also keeps time scales apart. Say that a pump trips daily and is back in a minute, and a transformer fails once in
a century and is out for a year. In one group of "one unit failed", no run would ever be kept for the transformer,
though it fills most of that group's time.
"""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...numerics import Array, warn
from ..clocks.tables import Tables, fewest_events

# A story with no more states than this gives each a group of its own.
MOST_SINGLE_STATES = 24
# The work grows with the groups, so beyond this many a coarser grouping is taken.
MOST_GROUPS = 120
# Distances beyond this many events are not told apart in the coarsest grouping.
FARTHEST = 40
# Clocks are of one time scale if their medians lie within this factor of its quickest.
SCALE_WIDTH = 30


def group_states(tables: Tables, chosen: Array, is_final: Array) -> Array:
    """The number of each state's group. A group never mixes `chosen` states, or final ones, with others.

    In a large story, states are alike if they lie as many events from the chosen ones, from the others and from
    the start, belong to the same class, and have the same time scales. If that makes too many groups, less is asked.
    """

    def alike_in(*features: Array) -> Array:
        return np.unique([chosen, is_final, *features], axis=1, return_inverse=True)[1].ravel()

    number = np.arange(chosen.size)
    if np.count_nonzero(~is_final) <= MOST_SINGLE_STATES:
        return alike_in(np.where(is_final, -1, number))
    links = tables.links(is_final)
    to_chosen = fewest_events(links.T, chosen)
    to_others = fewest_events(links.T, ~chosen)
    distances = to_chosen, to_others, fewest_events(links, number == 0)
    any_class, closed_class = _classes(links, is_final)
    scales = _time_scales(tables, is_final)
    for classes in any_class, closed_class:
        groups = alike_in(*distances, classes, *scales)
        if groups.max() < MOST_GROUPS:
            return groups
    without_scales = alike_in(*distances, closed_class)
    if without_scales.max() < groups.max():
        warn(
            "the story has too many states to keep its slow clocks apart from its quick ones, so the answer may be off "
            "by much more than its standard error. If some parts of it are independent, simulate each by itself"
        )
    if without_scales.max() < MOST_GROUPS:
        return without_scales
    return alike_in(np.minimum(to_chosen, FARTHEST), np.minimum(to_others, FARTHEST), closed_class)


def _classes(links: sparse.csr_array, is_final: Array) -> tuple[Array, Array]:
    """For each state that is not final: its communicating class, and that again if it is closed. Otherwise -1."""
    _, communicating = csgraph.connected_components(links, connection="strong")
    tails, heads = links.nonzero()
    is_way_out = communicating[tails] != communicating[heads]
    can_be_left = np.isin(communicating, communicating[tails[is_way_out]])
    return np.where(is_final, -1, communicating), np.where(can_be_left | is_final, -1, communicating)


def _time_scales(tables: Tables, is_final: Array) -> list[Array]:
    """For each state: how slow the clocks are that lead to it from the start, and how many run there on each scale."""
    scale_of_law = np.zeros(len(tables.laws) + 1, int)  # the last entry, which stays 0, is the one that NO_LAW picks
    medians = tables.medians[:-1]
    scale, quickest = 1, medians[medians > 0].min(initial=np.inf)
    for law in medians.argsort():
        if medians[law] > SCALE_WIDTH * quickest:
            scale, quickest = scale + 1, medians[law]
        scale_of_law[law] = scale
    scale_of_clock = scale_of_law[tables.law_of]
    running = [np.count_nonzero(scale_of_clock == k, axis=1) for k in range(1, scale + 1)]

    ways = nx.MultiDiGraph()
    ways.add_node(0)
    scale_of_outcome = np.repeat(scale_of_clock.ravel(), tables.outcome_count.ravel())
    outcomes = np.column_stack([tables.origin, tables.target, scale_of_outcome])
    ways.add_weighted_edges_from(outcomes[~is_final[tables.origin]].tolist())
    slowness = nx.single_source_dijkstra_path_length(ways, 0)
    on_the_way = np.array([slowness.get(state, -1) for state in range(is_final.size)])
    return [np.where(is_final, -1, feature) for feature in [on_the_way, *running]]


def resample(cell: Array, weight: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Which children to keep, `size` from each cell with repeats, and their new weights: systematic resampling.

    The children of a cell are laid end to end on a line of length 1, each as long as its share of the weight. Those
    under a comb of evenly spaced teeth, put down at random, are kept.
    """
    total = np.bincount(cell, weight)
    order = np.flatnonzero(weight > 0)
    order = order[np.argsort(cell[order].astype(np.min_scalar_type(total.size)), kind="stable")]
    right_ends = np.cumsum(weight[order] / total[cell[order]])
    filled = np.flatnonzero(total)
    teeth = np.arange(filled.size)[:, None] + (rng.random((filled.size, 1)) + np.arange(size)) / size
    counts = np.bincount(cell[order])[filled, None]
    last = np.cumsum(counts)[:, None] - 1
    places = np.clip(np.searchsorted(right_ends, teeth), last - counts + 1, last)  # rounding must not cross cells
    return order[places.ravel()], np.repeat(total[filled] / size, size)
