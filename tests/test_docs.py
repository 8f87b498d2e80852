"""Links in the manual lead somewhere, every page can be found, and every page that the code names exists."""

import re

import pytest

from tests.made_up import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FIRST_PAGE = ROOT / "docs/README.md"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """Yields the file and the heading, which may be empty, of each link within the project."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def leads_somewhere(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_has_its_file_and_its_heading(page):
    assert [link for link in links(page) if not leads_somewhere(*link)] == []


def test_the_first_page_lists_every_other_page():
    listed = {target for target, _ in links(FIRST_PAGE)}
    assert set(ROOT.glob("docs/**/*.md")) - listed == {FIRST_PAGE}


def test_every_page_that_a_file_of_the_product_names_exists():
    files = [
        file
        for folder in ("service", "deploy", "contracts", "samples")
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and not {"__pycache__", "node_modules"} & set(file.parts)
    ]
    # The look-behind leaves out web addresses that have a folder named docs.
    mention = re.compile(r"(?<![\w-]/)\b(docs/[\w/.-]*\w)(?:#([\w-]+))?")
    named = [(file, *found) for file in files for found in mention.findall(file.read_text("utf-8", errors="replace"))]
    assert named
    assert [(file, path, anchor) for file, path, anchor in named if not leads_somewhere(ROOT / path, anchor)] == []
