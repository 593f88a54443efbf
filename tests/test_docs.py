"""The manual holds together: its links resolve, and what it names exists."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from annuli.core.statuses import RULES_OUT
from annuli.stages.catalogue import table_specs

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))


@cache
def spans(page, within=None):
    """Each run of text, as its tokens. `within` keeps those of one kind of block."""
    tokens = MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))
    return [
        token.children
        for opening, token in pairwise(tokens)
        if token.type == "inline" and within in (None, opening.type)
    ]


def links(page, within=None):
    """Each relative link and image, as its file and anchor."""
    for token in (token for span in spans(page, within) for token in span):
        address = token.attrGet("href") or token.attrGet("src")
        if address and not (url := urlsplit(address)).scheme:
            file = (page.parent / unquote(url.path)).resolve() if url.path else page
            yield file, unquote(url.fragment)


def anchors(page):
    """As GitHub names headings, with a number on each repeat."""
    titles = ("".join(token.content for token in span) for span in spans(page, "heading_open"))
    names = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
    repeats = (names[:place].count(name) for place, name in enumerate(names))
    return {f"{name}-{n}" if n else name for name, n in zip(names, repeats, strict=True)}


def broken(page):
    return [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_every_relative_link_and_anchor_resolves(page):
    assert broken(page) == []


def test_a_broken_link_is_noticed_but_not_one_in_code(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `x` fit\n[a](#the-x-fit) [b](#fit) ![c](no.png) `[d](no.md)`\n")
    assert broken(page) == ["page.md#fit", "no.png#"]


def test_every_page_is_in_the_readmes_table():
    assert {file for file, _ in links(README, "td_open")} == set(PAGES)


def code(page, within=None):
    tokens = (token for span in spans(page, within) for token in span)
    return {token.content for token in tokens if token.type == "code_inline"}


def test_every_table_that_the_manual_names_is_written():
    manual = [page for page in PAGES if page.name != "development.md"]
    named = {name for page in manual for name in code(page) if re.fullmatch(r"[a-z]\w*\.csv", name)}
    tables = {f"{name}.csv" for name in table_specs()}
    assert "recommended.csv" in named
    assert named - tables == {"exclusions.csv", "increments.csv", "index.csv"}


def test_flags_share_a_row_of_the_manual_if_they_rule_out_the_same():
    page = (ROOT / "docs/outputs.md").read_text(encoding="utf-8")
    rows = page.partition("| Rules out |")[2].partition("\n\n")[0].splitlines()[2:]
    listed = [re.findall(r"`(\w+)`", row) for row in rows]
    assert [len({RULES_OUT.get(flag) for flag in flags}) for flags in listed] == [1] * 6
    serious = {flag for flag, uses in RULES_OUT.items() if uses}
    assert serious - {flag for flags in listed for flag in flags} == set()
