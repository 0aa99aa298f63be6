"""A lecturer prepares notes, in an empty folder. Written against commit c8e2f30, whose results these are."""

from pathlib import Path

import networkx as nx
import numpy as np
import sympy as sp
from matplotlib import rcParams
from matplotlib.figure import Figure
from pytest import approx, raises

import relialib as rl
from relialib.workbook.index import index_table

a, b, c, d, x = sp.symbols("a b c d x")


def markdown(shown):
    return shown._repr_mimebundle_()[0]["text/markdown"]


def record(shown):
    return {key: shown._repr_mimebundle_()[1]["relialib"][key] for key in ("paper", "refs", "verdict")}


graph = rl.FlowGraph([(0, 1, "a"), (1, 1, "b"), (1, 2, "c"), (2, 2, "d")])
worked = graph.mason(source=0, sink=2)
assert (worked.paths, worked.loops, worked.non_touching) == ([(0, 1, 2)], [(1,), (2,)], [(0, 1)])
assert (worked.determinant, worked.cofactors, worked.numerator) == (1 - b - d + b * d, [1], a * c)
assert graph.gain(source=0, sink=2) == worked.gain == a * c / (1 - b - d + b * d)
assert float(rl.FlowGraph({("in", "out"): 2, ("out", "in"): 0.125}).gain("in", "out")) == approx(2.66666667)
assert rl.FlowGraph(nx.MultiDiGraph([(0, 1, {"gain": "a"}), (0, 1, {"weight": 2})])).gain(0, 1) == a + 2
assert rl.FlowGraph({(0, 1): "pump a"}).gain(0, 1) == sp.Symbol("pump a")

rl.use_style()
assert rcParams["axes.spines.top"] is False
places = {0: (0, 0), 1: (1, 0), 2: (2, 0)}
picture = rl.draw(worked, positions=places, path=worked.paths[0], loops=worked.loops)
assert {"$a$", "$b$", "$c$", "$d$", "$S_{0}$"} <= {text.get_text() for text in picture.axes[0].texts}
model = rl.systems.cold_standby(rl.Exponential(1), rl.Exponential(9))
assert "$q_{01}$" in [text.get_text() for text in rl.draw(model).axes[0].texts]
for subject, name, mark in [
    (worked, "solution.pdf", b"%PDF"),
    (graph, "graph.svg", b"<svg"),
    (model, "model.png", b"PNG"),
    (worked, "solution.tex", b"tikzpicture"),
]:
    rl.export(subject, name, positions=None if subject is model else places)
    assert mark in Path(name).read_bytes()

assert rl.latex(sp.Symbol("q01") / sp.Symbol("lambda_2")) == r"\frac{q_{01}}{\lambda_{2}}"
assert rl.latex(sp.Symbol("pump_a")) == r"\text{pump}\_\text{a}"
assert markdown(rl.show(name="q01", value=1 - b)) == "$$q_{01} = 1 - b$$"
guess = rl.estimate(samples=[9, 10, 11, 14])
assert [guess.mean, guess.error] == approx([11.0, 1.08012345])
assert str(guess) == "11.0 ± 1.1"

bars = rl.timeline(units={"pump": [(0, 3, "working"), (3, 4, "in repair")]})
assert [label.get_text() for label in bars.axes[0].get_yticklabels()] == ["pump"]
ax = Figure().subplots()
rl.plot_survival(ax=ax, samples=np.arange(1, 101), t=np.linspace(0, 100, 201))
times, heights = ax.lines[0].get_data()
assert heights == approx(1 - np.floor(times) / 100)

seen = []


def view(left, right, **values):
    seen.append(values)
    left.plot([0, 1], [0, values["rate"]])


explorer = rl.explore(
    view,
    panels=2,
    rate=(0.1, 2.0, 5.0),
    n=rl.control((1, 3, 9), "units"),
    life=rl.control(rl.Weibull(2, 100), label="life", means=(10, 500)),
    kind=["cold", "warm"],
    grid=True,
)
assert [seen[-1][name] for name in ("rate", "n", "kind", "grid")] == [2.0, 3, "cold", True]
assert seen[-1]["life"].mean() == approx(88.6226925, rel=2e-6, abs=2e-6)
assert "image/png" in explorer._repr_mimebundle_()

paper = rl.Paper(key="osaki-1970")
for shown, ref, verdict in [
    (paper.confirm("2.6", 1 + x / (1 - x), 1 / (1 - x)), "2.6", "confirmed"),
    (paper.correct("2.5", 1 / (1 - x), 1 / (1 + x), at={x: sp.Rational(1, 2)}), "2.5", "corrected"),
    (paper.reconstruct(["2.4"], (1 + x) ** 2, 1 + 2 * x + x**2), "2.4", "reconstructed"),
]:
    assert record(shown) == {"paper": "osaki-1970", "refs": [ref], "verdict": verdict}
with raises(AssertionError):
    paper.confirm("2.6", x, 2 * x)
with raises(AssertionError):
    paper.correct("2.6", x, x)
with raises(AssertionError):
    paper.reconstruct("2.4", x, 2 * x)

assert [rl.check_answer("4.1", answer=given).correct for given in (13500, 13000, ...)] == [True, False, None]

table = markdown(index_table(paper="osaki-1970", first="2.5", last="2.6", folder=Path(__file__).parent))
assert [line.split()[1] for line in table.splitlines()[2:]] == ["(2.5)", "(2.6)"]
assert "(04-a-stored-chapter.ipynb#Going-round)" in table
