"""A chapter in Chromium, against a real JupyterLab."""

import shutil

import pytest
from browser import CHROMIUM, NO_BROWSER, chromium, command, jupyterlab

from benchmarks.chapters import NOTEBOOKS
from relialib.workbook.storage import WIDGET_VIEW

pytestmark = pytest.mark.skipif(not CHROMIUM, reason=NO_BROWSER)
CHAPTER = "04-cold-standby.ipynb"


def move_a_slider(page, explorer):
    """Press an arrow key on an explorer's first slider, and wait for a different picture."""
    image = explorer.locator("img.widget-image")
    image.wait_for()
    before = image.screenshot()
    address = image.get_attribute("src")
    explorer.locator(".noUi-handle").first.press("ArrowRight")
    page.wait_for_function(
        "([image, old]) => image.src !== old && image.complete", arg=[image.element_handle(), address]
    )
    assert image.screenshot() != before


def test_open_run_move_save_reopen(tmp_path):
    shutil.copy(NOTEBOOKS / CHAPTER, tmp_path)
    with jupyterlab(tmp_path, windowing="none") as open_notebook, chromium(1280, 900) as page:
        explorers = page.locator(".jp-CodeCell", has_text="rl.explore(")

        def shows_pictures():
            explorers.nth(1).locator(".jp-RenderedImage img").wait_for()
            assert explorers.locator(".jp-RenderedImage img").count() == 2
            assert page.locator(".jupyter-widgets").count() == 0

        open_notebook(page, CHAPTER)
        shows_pictures()

        command(page, "notebook:run-all-cells")
        move_a_slider(page, explorers.first)
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

        stored = (tmp_path / CHAPTER).read_text(encoding="utf-8")
        page.evaluate("jupyterapp.shell.currentWidget.context.save()")
        saved = (tmp_path / CHAPTER).read_text(encoding="utf-8")
        assert saved != stored
        assert WIDGET_VIEW not in saved

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        open_notebook(page, CHAPTER)
        shows_pictures()
