"""The pages of the site as the chapters of one document: folds open, hints and solutions at the back."""

import copy
import posixpath
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag

from ..pages import INSTRUCTIONS

FRONT = "index.html"
FOR_THE_SCREEN = "script, form, button, .headerlink, .toctree-wrapper, .answer, .offer, .pdf-link"
# The titles of these folds only invite a click. That of any other says what it holds, and stays.
IDLE_TITLES = "details.section > summary, details.hide > summary, details.aside > summary"
INSTRUCTIONS_ON_PAPER = "The hints and the solutions are at the back of the book."
ABOUT_THIS_COPY = (
    "This is a printed copy of the workbook's website. A picture with sliders is shown at their starting values. "
    "To move them, to search or to have an answer checked, open the website or the notebooks."
)


@dataclass
class Chapter:
    """`page` is its address in the site, and `part` the caption above it in the contents, if any."""

    page: str
    part: str
    article: Tag

    @property
    def title(self) -> str:
        return self.article.select("h1")[0].get_text()


def _element(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").select("*")[0]


def _article(site: Path, page: str) -> Tag:
    html = (site / page).read_text(encoding="utf-8")
    return _element(html[html.index("<article") : html.rindex("</article>")])


def _pages(site: Path) -> list[Chapter]:
    """The front page, and then those that it lists."""
    front = _article(site, FRONT)
    chapters = [Chapter(FRONT, "", front)]
    for listing in front.select(".toctree-wrapper"):
        part = listing.select(".caption")[0].get_text()
        pages = [str(link["href"]) for link in listing.select(".toctree-l1 > a")]
        chapters += [Chapter(page, part, _article(site, page)) for page in pages]
    title = front.select("h1")[0]
    title.string = "Preface"
    title.insert_after(_element(f"<p><em>{ABOUT_THIS_COPY}</em></p>"))
    return chapters


def _localise(chapter: Chapter, site: Path) -> None:
    """Make the ids unique in the book, as page#id, and give links and pictures addresses that hold from anywhere."""
    folder = posixpath.dirname(chapter.page)
    for element in chapter.article.select("[id]"):
        element["id"] = f"{chapter.page}#{element['id']}"
    chapter.article["id"] = f"{chapter.page}#"
    for image in chapter.article.select("img"):
        image["src"] = (site / folder / unquote(str(image["src"]))).resolve().as_uri()
        del image["loading"]
    for link in chapter.article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        if not address.scheme:
            page = posixpath.normpath(posixpath.join(folder, address.path)) if address.path else chapter.page
            link["href"] = f"#{page}#{unquote(address.fragment)}"


def _for_paper(article: Tag) -> None:
    for element in article.select(f"{FOR_THE_SCREEN}, {IDLE_TITLES}"):
        element.extract()
    for paragraph in article.select("h2 + p"):
        if paragraph.get_text() == INSTRUCTIONS.replace("`", ""):
            paragraph.string = INSTRUCTIONS_ON_PAPER
    for element in article.select("details, summary"):
        element["class"] = " ".join([element.name, *element.get_attribute_list("class")])
        element.name = "div"


def _move_answers(chapter: Chapter, hints: Chapter, solutions: Chapter) -> None:
    """Move a chapter's hints and solutions to the back, and leave links both ways."""
    heading = _element(f"<section><h2>{escape(chapter.title)}</h2></section>")
    hinted, solved = copy.copy(heading), copy.copy(heading)
    clues: list[Tag] = []  # those of an exercise come before its solution
    for fold in chapter.article.select(".clue, .solution"):
        if "clue" in fold["class"]:
            clues.append(fold.extract())
            continue
        title = fold.select(".summary")[0].extract()
        number = title.get_text().removeprefix("Solution ")
        to_hints = f'<a href="#hints-{number}">Hints</a> · ' if clues else ""
        to_solution = f'<a href="#solution-{number}">Solution {number}</a>'
        fold.replace_with(_element(f'<p class="pointer" id="exercise-{number}">{to_hints}{to_solution}</p>'))
        back = f'<a href="#exercise-{number}">{number}</a>'
        if clues:
            hinted.extend([_element(f'<h4 id="hints-{number}">Hints for {back}</h4>'), *clues])
        solved.extend([_element(f'<h4 id="solution-{number}">Solution {back}</h4>'), fold])
        clues = []
    for section, home in (hinted, hints), (solved, solutions):
        if section.h4:
            section["id"] = f"{home.page}#{chapter.page}"
            home.article.append(section)


def _shorten_ids(chapters: list[Chapter]) -> None:
    """Number the ids, since a name in a PDF is short and plain. A link to a file that is not in the book is dropped."""
    short: dict[str, str] = {}
    for chapter in chapters:
        for element in chapter.article, *chapter.article.select("[id]"):
            element["id"] = short.setdefault(str(element["id"]), f"at{len(short)}")
    for link in (link for chapter in chapters for link in chapter.article.select("a[href^='#']")):
        if target := short.get(str(link["href"])[1:]):
            link["href"] = f"#{target}"
        else:
            link.unwrap()


def read_chapters(site: Path) -> list[Chapter]:
    """All the chapters of the built site in order, and then the hints and the solutions."""
    chapters = _pages(site)
    hints, solutions = (
        Chapter(title, "Hints and solutions", _element(f'<article class="bd-article" id="{title}"><h1>{title}</h1>'))
        for title in ("Hints", "Solutions")
    )
    for chapter in chapters:
        _for_paper(chapter.article)
        _localise(chapter, site)
        _move_answers(chapter, hints, solutions)
    chapters += [chapter for chapter in (hints, solutions) if chapter.article.section]
    _shorten_ids(chapters)
    return chapters
