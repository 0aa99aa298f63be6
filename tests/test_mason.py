import itertools

import networkx as nx
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from ledger_graphs import GRAPHS

import relialib as rl

nodes = st.integers(0, 5)
edge_lists = st.lists(st.tuples(nodes, nodes, st.integers(-9, 9)), min_size=1, max_size=16)
quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@quick
@given(edge_lists, st.data())
def test_mason_equals_a_linear_solve(edges, data):
    graph = rl.FlowGraph([(u, v, f"a{k}") for k, (u, v, _) in enumerate(edges)])
    values = {sp.Symbol(f"a{k}"): sp.Rational(gain, 149) for k, (_, _, gain) in enumerate(edges)}
    source, sink = (data.draw(st.sampled_from(graph.nodes)) for _ in range(2))
    matrix = sp.eye(6)
    for u, v, gain in edges:
        matrix[u, v] -= sp.Rational(gain, 149)
    expected = matrix.inv()[source, sink]
    assert graph.gain(source, sink).xreplace(values) == expected
    assert rl.FlowGraph([(u, v, sp.Rational(gain, 149)) for u, v, gain in edges]).gain(source, sink) == expected


@quick
@given(edge_lists)
def test_terms_laid_out_directly_are_ordinary_sympy(edges):
    worked = rl.FlowGraph({(u, v): f"q{gain}_{u}{v}" for u, v, gain in edges}).mason(edges[0][0], edges[-1][1])
    for expression in [worked.determinant, *worked.cofactors, *worked.path_gains]:
        assert expression == sp.Add(*(sp.Mul(*sp.Mul.make_args(term)) for term in sp.Add.make_args(expression)))


def test_two_self_loops_at_one_node_add():
    a, b = sp.symbols("a b")
    assert rl.FlowGraph([(0, 0, "a"), (0, 0, "b"), (0, 1, 1)]).gain(0, 1) == 1 / (1 - a - b)


@pytest.mark.parametrize("name", ["C", "N", "S", "lambda", "I", "1/0", "print('x')"])
def test_a_name_is_one_plain_symbol(name):
    assert rl.FlowGraph({(0, 1): name}).gain(0, 1) == sp.Symbol(name)


def test_three_loops_that_do_not_touch():
    a, b, c = sp.symbols("a b c")
    worked = rl.FlowGraph([(0, 0, a), (1, 1, b), (2, 2, c), (0, 1, 1), (1, 2, 1)]).mason(0, 2)
    assert worked.non_touching == [(0, 1), (0, 2), (1, 2), (0, 1, 2)]
    assert worked.determinant == sp.expand((1 - a) * (1 - b) * (1 - c))
    assert r"- L_{1} L_{2} L_{3}" in worked._repr_markdown_()


def test_the_six_state_graph_has_14_paths_and_6_loops():
    worked = rl.FlowGraph(GRAPHS["4.2"][0]).mason(0, 5)
    assert (len(worked.paths), len(worked.loops), len(worked.non_touching), len(worked.cofactors)) == (14, 6, 2, 14)


def test_any_hashable_node_and_networkx_input():
    graph = nx.MultiDiGraph([("up", (1, 2), {"gain": "a"}), ("up", (1, 2), {"weight": 2}), ((1, 2), 3.5, {"gain": 3})])
    assert rl.FlowGraph(graph).gain("up", 3.5) == 3 * (sp.Symbol("a") + 2)
    assert rl.FlowGraph(graph).gain(3.5, "up") == 0


def test_a_large_solution_is_summarised():
    worked = rl.FlowGraph({edge: f"q{edge[0]}{edge[1]}" for edge in itertools.product(range(6), repeat=2)}).mason(0, 5)
    assert "too many to show" in worked._repr_markdown_()


@pytest.mark.parametrize(
    "edges",
    [list(itertools.product(range(14), repeat=2)), [(k, k + step) for k in range(14 * 100) for step in (0, 1)]],
    ids=["complete", "long chain of loops"],
)
def test_a_graph_beyond_the_limit_is_refused(edges):
    with pytest.raises(ValueError, match="more than 20,000.*numbers instead"):
        rl.FlowGraph(dict.fromkeys(edges, "a")).gain(0, edges[-1][1])
