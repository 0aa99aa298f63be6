import numpy as np
import pytest
from ledger_graphs import GRAPHS
from matplotlib.backends.backend_agg import FigureCanvasAgg

import relialib as rl
from relialib.display.draw import diagram


@pytest.mark.parametrize("given", [False, True], ids=["automatic", "given positions"])
@pytest.mark.parametrize("figure", GRAPHS)
def test_no_label_touches_another_label_or_an_edge(figure, given):
    """Measured on the rendered picture, not on the geometry that placed the labels."""
    edges, positions = GRAPHS[figure]
    picture = rl.draw(edges, positions if given else None, source=0)
    FigureCanvasAgg(picture).draw()
    (ax,) = picture.axes
    boxes = [text.get_window_extent().padded(-3) for text in ax.texts]
    assert len(boxes) == len(edges) + len(positions)
    points = ax.transData.transform(np.concatenate(ax.collections[0].get_segments()))
    for box in boxes:
        assert box.count_overlaps(boxes) == 1
        assert box.count_contains(points) == 0
        assert picture.bbox.count_contains(box.corners()) == 4
    assert diagram(edges, positions if given else None, source=0).plan.collisions() == 0


def test_a_path_and_a_loop_are_lit():
    worked = rl.FlowGraph(GRAPHS["2.7"][0]).mason(0, 4)
    widths = rl.draw(worked, path=(0, 1, 4), loops=[(2,)]).axes[0].collections[0].get_linewidths()
    assert {edge for edge, width in zip(worked.graph.edges, widths, strict=False) if width > 2} == {
        (0, 1),
        (1, 4),
        (2, 2),
    }


def test_a_picture_shows_itself_with_fixed_text():
    picture = rl.draw(rl.systems.cold_standby(rl.Exponential(1), rl.Exponential(2)))
    assert repr(picture) == "<Picture: graph with 3 nodes and 3 edges>"
    assert picture._repr_png_().startswith(b"\x89PNG")
