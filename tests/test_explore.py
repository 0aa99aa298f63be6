import io

import numpy as np
import pytest
from PIL import Image

import relialib as rl
from relialib.display.controls import FAMILIES


def decay(ax, rate):
    if rate > 50:
        raise ValueError("rate <b>$5</b> is too high")
    t = np.linspace(0, 1, 20)
    ax.plot(t, rate * np.exp(-rate * t), label="curve")
    return f"rate {rate:g}"


def pixels(explorer):
    return np.asarray(Image.open(io.BytesIO(explorer.image.value)))


@pytest.mark.parametrize("rate", [1.9, 30.0], ids=["same axes", "new axes"])
def test_a_redraw_equals_a_fresh_picture(rate):
    moved, untouched = (rl.explore(decay, rate=(0.1, 2.0, 100.0)) for _ in range(2))
    before = pixels(untouched)
    moved.inputs[0].value = rate
    assert (pixels(moved) == pixels(rl.explore(decay, rate=(0.1, rate, 100.0)))).all()
    assert (pixels(moved) != before).any()
    assert (pixels(untouched) == before).all()


def test_an_error_appears_beside_controls_that_keep_working():
    explorer = rl.explore(decay, rate=(0.1, 2.0, 100.0))
    explorer.inputs[0].value = 60
    assert "rate &lt;b&gt;" in explorer.message.value
    explorer.inputs[0].value = 3
    assert (explorer.message.value, explorer.error, explorer.caption) == ("", None, "rate 3")


def test_a_warning_appears_beside_the_controls():
    def step(ax, t):
        ax.plot(t, rl.invert_laplace(lambda s: np.exp(-2 * s) / s, t), "o")

    explorer = rl.explore(step, t=(1, 1, 3))
    explorer.inputs[0].value = 2
    assert "may miss the tolerance" in explorer.message.value


def test_a_slow_explorer_waits_for_release_and_says_it_is_working():
    explorer, said = rl.explore(decay, live=False, rate=(0.1, 2.0, 100.0)), []
    explorer.message.observe(lambda change: said.append(change.new), "value")
    explorer.inputs[0].value = 3
    assert not explorer.inputs[0].continuous_update
    assert "Working" in said[0]
    assert said[-1] == ""


def test_a_law_keeps_its_mean_through_every_family():
    seen = []
    explorer = rl.explore(lambda ax, life: seen.append(life), life=rl.Weibull(2.5, 100))
    family = explorer.inputs[0]
    for name in [*family.options, "Weibull"]:
        family.value = name
    assert [type(law).__name__ for law in seen[1:-1]] == [name for name in FAMILIES if name != "Never"]
    assert [law.mean() for law in seen] == pytest.approx([rl.Weibull(2.5, 100).mean()] * len(seen))
    assert (seen[-1].shape, seen[-1].scale) == pytest.approx((2.5, 100))


def test_a_choice_may_hold_any_values():
    explorer = rl.explore(lambda ax, data: f"{data.sum()}", data={"none": np.zeros(3), "all": np.ones(3)})
    explorer.inputs[0].value = "all"
    assert explorer.caption == "3.0"


def test_one_output_holds_the_widget_a_picture_and_fixed_text():
    bundle = rl.explore(decay, rate=(0.1, 2.0, 100.0))._repr_mimebundle_()
    assert set(bundle) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert bundle["text/plain"] == "<Explorer: rate>"
