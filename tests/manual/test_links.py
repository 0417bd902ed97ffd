"""What the manual points at is there."""

import re

import pytest

from tests.conftest import CHECKOUT
from tests.manual.runner import FENCE

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """The file and the anchor of each link that stays in the project."""
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [(to.name, anchor) for to, anchor in links(page) if not to.exists() or anchor and anchor not in anchors(to)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_page_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## A network's `id`\n[a](#a-networks-id) [b](page.md#other) [c](gone.md)\n```sh\n# Other\n```\n")
    assert broken_links(page) == [("page.md", "other"), ("gone.md", "")]


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) - {to for to, _ in links(PAGES[0])} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_source_files_that_are_named_exist(page):
    named = re.findall(r"`((?:\w+/)+\w+\.(?:py|sql))`", prose(page))
    roots = CHECKOUT, CHECKOUT / "registry"
    assert [name for name in named if not any((root / name).exists() for root in roots)] == []
