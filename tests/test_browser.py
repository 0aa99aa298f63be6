"""A chapter in Chromium, against a real JupyterLab."""

import shutil
import subprocess
import sys

import pytest
from browser import CHROMIUM, NO_BROWSER, chromium, command, jupyterlab

import start
from benchmarks.chapters import NOTEBOOKS, chapters
from relialib.workbook.records import cells
from relialib.workbook.storage import WIDGET_VIEW

pytestmark = pytest.mark.skipif(not CHROMIUM, reason=NO_BROWSER)
CHAPTER = "04-cold-standby.ipynb"


def move_a_slider(page, explorer):
    redrawn(page, explorer, lambda: explorer.locator(".noUi-handle").first.press("ArrowRight"))


def redrawn(page, explorer, action):
    """Do something to an explorer's controls, and wait for a different picture."""
    image = explorer.locator("img.widget-image")
    image.wait_for()
    before = image.screenshot()
    address = image.get_attribute("src")
    action()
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
        for family, shape in [("Weibull", "2.00"), ("LogNormal", "0.600"), ("Erlang", "2.00"), ("Uniform", "0.500")]:
            redrawn(
                page, explorers.first, lambda name=family: explorers.first.locator("select").first.select_option(name)
            )
            page.wait_for_timeout(500)  # for any reply that would move the shape from where the kernel put it
            assert explorers.first.locator(".widget-readout").nth(1).inner_text() == shape
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

        stored = (tmp_path / CHAPTER).read_text(encoding="utf-8")
        page.evaluate("jupyterapp.shell.currentWidget.context.save()")
        saved = (tmp_path / CHAPTER).read_text(encoding="utf-8")
        assert saved != stored
        assert WIDGET_VIEW not in saved

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        open_notebook(page, CHAPTER)
        shows_pictures()


def test_a_link_of_the_index_opens_its_section(tmp_path):
    for name in [CHAPTER, "A-equation-index.ipynb"]:
        shutil.copy(NOTEBOOKS / name, tmp_path)
    with jupyterlab(tmp_path) as open_notebook, chromium() as page:
        open_notebook(page, "A-equation-index.ipynb")
        page.locator("tr", has_text="(2.31)").locator("a").click()
        page.wait_for_function(
            "() => [...document.querySelectorAll('h2')].some(h => h.textContent.startsWith('The mean')"
            " && h.getBoundingClientRect().top > 0 && h.getBoundingClientRect().bottom < 720)"
        )


# Shows the slide that starts at a cell, and reports how it looks.
SLIDE = """async first => {
    const notebook = jupyterapp.shell.currentWidget.content;
    const frames = () => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
    notebook.activeCellIndex = first;
    while (!notebook.widgets[first].node.classList.contains('jp-deck-mod-visible')) await frames();
    await frames();
    const shown = notebook.widgets.filter(cell => cell.node.offsetHeight > 0);
    const within = selector => shown.flatMap(cell => [...cell.node.querySelectorAll(selector)]);
    return {
        cells: shown.map(cell => notebook.widgets.indexOf(cell)),
        height: shown.reduce((sum, cell) => sum + cell.node.offsetHeight, 0),
        right: Math.max(0, ...within('mjx-math, img, table').map(e => e.getBoundingClientRect().right)),
        broken: within('mjx-merror').length + within('mjx-mtext').filter(e => e.style.color === 'red').length,
    };
}"""


def check_slides(page, path):
    kinds = [cell["metadata"].get("slideshow", {}).get("slide_type") for cell in cells(path)]
    for k, cell in enumerate(cells(path)):
        assert kinds[k] == "skip" or not {"setup", "solution"} & set(cell["metadata"].get("tags", []))
    firsts = [k for k, kind in enumerate(kinds) if kind == "slide"]
    assert firsts[0] == 0
    page.wait_for_function(  # until all the mathematics is typeset
        "() => [...document.querySelectorAll('.jp-RenderedMarkdown')].filter(e => !e.textContent.includes('$')).length"
        " >= jupyterapp.shell.currentWidget.content.widgets.filter(cell => cell.model.type === 'markdown').length"
        " && ![...document.querySelectorAll('.jp-RenderedMarkdown')].some(e => e.textContent.includes('$$'))"
    )
    command(page, "deck:start")
    for first, end in zip(firsts, [*firsts[1:], len(kinds)], strict=True):
        slide, where = page.evaluate(SLIDE, first), f"{path.name}, cell {first + 1}"
        assert slide["cells"] == [k for k in range(first, end) if kinds[k] != "skip"], where
        assert 0 < slide["height"] <= 700, where
        assert slide["right"] <= 1280, where
        assert not slide["broken"], where


def test_every_chapter_presents_as_slides_that_fit_and_stay_live(tmp_path):
    for path in chapters():
        shutil.copy(path, tmp_path)
    with jupyterlab(tmp_path) as open_notebook, chromium(1280, 720) as page:
        for path in chapters():
            open_notebook(page, path.name)
            check_slides(page, path)
            command(page, "deck:stop")
            page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")

        open_notebook(page, CHAPTER)
        command(page, "notebook:run-all-cells")
        check_slides(page, NOTEBOOKS / CHAPTER)
        page.evaluate(
            SLIDE,
            next(k for k, cell in enumerate(cells(NOTEBOOKS / CHAPTER)) if "rl.explore(" in "".join(cell["source"])),
        )
        move_a_slider(page, page.locator(".jp-CodeCell", has_text="rl.explore(").first)


def test_the_book_reads_with_no_network(tmp_path):
    subprocess.run([sys.executable, "-m", "relialib.workbook.book", start.ROOT, tmp_path], check=True)
    with chromium() as page:
        outside = []
        page.route(
            lambda url: not url.startswith("file:"), lambda route: (outside.append(route.request.url), route.abort())
        )
        for path in sorted((tmp_path / "notebooks").glob("*.html")):
            page.goto(path.as_uri())
            page.wait_for_function(
                "() => [...document.querySelectorAll('.math')].every(e => e.querySelector('mjx-container'))"
            )
            assert page.locator("mjx-merror").count() == 0, path.name
            too_wide = "all => all.filter(e => e.scrollWidth > e.clientWidth + 5).length"
            assert page.locator("div.math, div.math > mjx-container").evaluate_all(too_wide) == 0, path.name
            assert "$" not in "".join(page.locator("article p, article td").all_inner_texts()), path.name

        page.goto((tmp_path / "notebooks" / CHAPTER).with_suffix(".html").as_uri())
        assert page.locator(".cell", has_text="rl.explore(").locator("img").count() == 2
        solution = page.get_by_text("The life wins the race")
        assert not solution.is_visible()
        page.locator("summary", has_text="Solution 4.1").first.click()
        assert solution.is_visible()

        page.goto((tmp_path / "docs" / "reference.html").as_uri())
        page.locator("article p a", has_text="systems.cold_standby").click()
        assert "cold_standby(life, repair" in page.locator("dt:target").inner_text()

        page.goto((tmp_path / "search.html").as_uri() + "?q=cofactor")
        page.locator("#search-results a", has_text="Signal flow graphs").first.wait_for()
        assert outside == []
