"""The manual has sound links, a complete front page, and a glossary of its abbreviations."""

import re

from tests import ROOT, diagrams

DOCS = ROOT / "docs"
FRONT_PAGE = DOCS / "README.md"
GLOSSARY = DOCS / "concepts/glossary.md"
PAGES = sorted(DOCS.rglob("*.md"))

ABBREVIATION = re.compile(r"\b([A-Z][A-Z0-9]+)s?\b")


def prose(page):
    """Return a page's text without its blocks of code."""
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text("utf-8"))


def anchors(page):
    """Return the anchors that GitHub makes from a page's headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Yield the file and the anchor of each relative link on a page."""
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def abbreviations(text):
    """Return the words in capitals, apart from those in code, comments and links' addresses."""
    return set(ABBREVIATION.findall(re.sub(r"(?s)`[^`]*`|<!--.*?-->|\]\([^)\s]+\)", " ", text)))


def test_every_relative_link_and_anchor_exists():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in (ROOT / "README.md", *PAGES)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_front_page_links_to_every_page():
    linked = {target for target, _ in links(FRONT_PAGE)}
    assert [page for page in PAGES if page not in {FRONT_PAGE, *linked}] == []


def test_every_picture_is_shown():
    shown = {target for page in (ROOT / "README.md", *PAGES) for target, _ in links(page)}
    assert set(DOCS.glob("images/*")) - shown == set()


def test_every_abbreviation_is_in_the_glossary():
    entries = re.findall(r"(?m)^\| ([^|]+) \|", prose(GLOSSARY))
    explained = abbreviations(" ".join(entries))
    missing = {
        str(page.relative_to(DOCS)): sorted(words)
        for page in PAGES
        if (words := abbreviations(prose(page)) - explained)
    }
    assert missing == {}, "add each to the glossary, or put it in backticks if it is code"


def test_the_state_diagrams_are_current():
    page = diagrams.PAGE.read_text()
    assert {name for _, name in diagrams.DRAWN.findall(page)} == set(diagrams.MACHINES)
    assert diagrams.redrawn(page) == page, "run `make generate`"
