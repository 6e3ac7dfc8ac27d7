"""The manual's links lead somewhere, and its diagrams are the code's."""

import re

from tests import ROOT, diagrams


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_relative_link_and_anchor_exists():
    broken = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_state_diagrams_are_current():
    page = diagrams.PAGE.read_text()
    assert {name for _, name in diagrams.DRAWN.findall(page)} == set(diagrams.MACHINES)
    assert diagrams.redrawn(page) == page, "run `make generate`"
