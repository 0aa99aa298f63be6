"""The book as a PDF, printed from a workbook of two small chapters and read back."""

import base64
import io
import os
import re
import subprocess
import sys

import nbformat
import pytest
from browser import CHROMIUM, NO_BROWSER
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from start import ROOT

pytest.importorskip("myst_nb")
pypdf = pytest.importorskip("pypdf")
from relialib.workbook.book import pdf  # noqa: E402
from relialib.workbook.exercises import find_key  # noqa: E402

needs_browser = pytest.mark.skipif(not CHROMIUM, reason=NO_BROWSER)
FILLER = "\n\n".join(["A line that takes up room."] * 60)
LONG_SUM = " + ".join(str(number) for number in range(7001, 7041))


def write_workbook(root):
    """Chapters 00 and 04. The other notebooks and the manual, to which the site links, are titles alone."""
    text = new_markdown_cell
    solution = {"metadata": {"tags": ["solution"]}}
    png = io.BytesIO()
    Image.new("RGB", (123, 45), "teal").save(png, "png")
    picture = new_output("display_data", {"image/png": base64.b64encode(png.getvalue()).decode()})
    chapters = {
        "00": [
            text("# 0. Start here\n\nSee [the far end](04-cold-standby.ipynb#The-far-end)."),
            new_code_cell("draw()", outputs=[picture]),
            text(f"## The system\n\n$$x = {LONG_SUM}$$\n\n{FILLER}"),
        ],
        "04": [
            text(f"# 4. Cold standby\n\n## The system\n\n{FILLER}\n\n## The far end\n\n[Back up](#The-system)."),
            new_code_cell("folded_setup = 1", metadata={"tags": ["setup"]}),
            text("## Going further\n\n### A question\n\nIts folded answer."),
            text("## Exercises\n\n**4.1** The task."),
            new_code_cell('answer = ...\nrl.check_answer("4.1", answer)', metadata={"tags": ["exercise"]}),
            text("**Solution 4.1** The worked answer.", **solution),
            text("## Against the paper\n\nThe folded audit."),
        ],
    }
    (root / "notebooks").mkdir()
    for path in [*(ROOT / "notebooks").glob("0[04]-*.ipynb"), *(ROOT / "notebooks").glob("[AC]-*.ipynb")]:
        cells = chapters.get(path.name[:2], [text(f"# Appendix {path.name[0]}")])
        metadata = nbformat.read(path, as_version=4).metadata
        nbformat.write(new_notebook(cells=cells, metadata=metadata), root / "notebooks" / path.name)
    (root / "docs").mkdir()
    for path in (ROOT / "docs").glob("*.md"):
        (root / "docs" / path.name).write_text(f"# On {path.stem}\n", encoding="utf-8")


def build(root, **environment):
    command = [sys.executable, "-m", "relialib.workbook.book", root, root / "my site", "--pdf"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbook")
    write_workbook(root)
    run = build(root)
    assert run.returncode == 0 and not run.stderr, run.stderr
    return root / "my site"


@pytest.fixture(scope="module")
def book(site):
    return pypdf.PdfReader(site / pdf.NAME)


def squeezed(text):
    return re.sub(r"\s", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl")


@pytest.fixture(scope="module")
def texts(book):
    return [squeezed(page.extract_text()) for page in book.pages]


def page_of(words, texts):
    (number,) = [k for k, text in enumerate(texts) if squeezed(words) in text]
    return number


def links(book, number):
    """The pages to which the links of a page lead, in order."""
    names = [annotation.get_object()["/Dest"] for annotation in book.pages[number].annotations]
    return [book.get_destination_page_number(book.named_destinations[name]) for name in names]


def bookmarks(book, outline=None, level=0):
    for entry in book.outline if outline is None else outline:
        if isinstance(entry, list):
            yield from bookmarks(book, entry, level + 1)
        else:
            yield level, entry.title, book.get_destination_page_number(entry)


@needs_browser
def test_the_preface_says_what_paper_cannot_do(texts):
    assert page_of("This is a printed copy", texts) == page_of("move the sliders", texts)


@needs_browser
def test_contents_bookmarks_and_page_numbers_agree_with_the_pages(book, texts):
    marks = list(bookmarks(book))
    titles = [(level, title) for level, title, _ in marks]
    assert titles[2:6] == [(0, "The method"), (1, "0. Start here"), (2, "The system"), (1, "4. Cold standby")]
    assert (3, "A question") in titles
    first = page_of("Machines fail", texts)
    listed = [(title, page) for level, title, page in marks if level in (1, 2) or title == "Preface"]
    for title, page in listed:
        assert squeezed(title) in texts[page]
    contents = "".join(texts[1:first])
    assert re.search(".*".join(re.escape(squeezed(f"{title}{page - first + 1}")) for title, page in listed), contents)
    assert [page for number in range(1, first) for page in links(book, number)] == [page for _, page in listed]
    assert book.page_labels[:2] == ["i", "ii"]
    openings = {page: title for level, title, page in marks if level == 1 or title == "Preface"}
    for page in range(first, len(texts)):
        chapter = openings[max(opening for opening in openings if opening <= page)]
        number = str(page - first + 1)
        assert book.page_labels[page] == number
        assert texts[page].startswith(squeezed(chapter + number))  # the margins are drawn first


@needs_browser
def test_links_lead_within_the_file_and_to_the_right_chapter(book, texts):
    far_end = page_of("Back up", texts)
    assert links(book, page_of("See the far end", texts)) == [far_end]
    chapter = next(page for _, title, page in bookmarks(book) if title == "4. Cold standby")
    assert links(book, far_end)[0] == chapter < far_end  # both chapters have a section of this name
    annotations = [annotation.get_object() for page in book.pages for annotation in page.annotations or []]
    assert not any(annotation["/A"]["/URI"].startswith("file:") for annotation in annotations if "/A" in annotation)


@needs_browser
def test_folds_are_open_and_the_solutions_are_at_the_back(book, texts):
    task = page_of("The task.", texts)
    assert page_of("folded_setup", texts) <= page_of("Its folded answer", texts) <= page_of("The folded audit", texts)
    hints, solution = page_of(find_key("4.1").hints[0][:30], texts), page_of("The worked answer", texts)
    assert (hints, solution) == (len(texts) - 2, len(texts) - 1)
    assert links(book, task)[-2:] == [hints, solution] and links(book, solution) == [task]
    assert "at the back of the book".replace(" ", "") in texts[task] and "Youranswer" not in texts[task]


@needs_browser
def test_a_picture_and_a_formula_wider_than_the_paper_are_whole(book, texts):
    number = page_of("See the far end", texts)
    assert squeezed(LONG_SUM) in texts[number]
    assert [picture.image.size for picture in book.pages[number].images] == [(123, 45)]


@needs_browser
def test_the_front_page_links_to_the_pdf(site, book):
    front = (site / "index.html").read_text(encoding="utf-8")
    assert front.count(f'href="{pdf.NAME}"') == 1 and f"{len(book.pages)} pages" in front


@pytest.mark.parametrize(
    ("chosen", "fault"), [("nowhere/chromium", "which is no program"), (sys.executable, "did not start")]
)
def test_without_chromium_nothing_is_built_and_it_says_why(tmp_path, chosen, fault):
    write_workbook(tmp_path)
    run = build(tmp_path, CHROMIUM=chosen)
    assert run.returncode == 1 and run.stdout == ""
    assert run.stderr.startswith("Nothing was built. The PDF needs Chromium") and fault in run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["docs", "notebooks"]


def test_a_machine_with_no_browser_is_told_how_to_get_one(monkeypatch):
    monkeypatch.delenv("CHROMIUM", raising=False)
    monkeypatch.setattr("shutil.which", lambda name: None)
    with pytest.raises(pdf.PrintError, match="none was found. Install Chromium"):
        pdf.working_chromium()
