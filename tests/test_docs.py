"""The manual's examples run, and print what it says they print."""

import doctest
import re

import pytest

from tests.support import CATALOGUE, ROOT, slow_if

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [
    page for page in PAGES if re.search("```(toml|console|python)", page.read_text("utf-8"))
]

# Each draws many sheets, or loads a large library.
LONG = (
    "commands.md",
    "marking-up.md",
    "points.md",
    "printing.md",
    "python.md",
    "worked-problems.md",
)


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, id=page.name, marks=slow_if(page.name in LONG)) for page in WITH_EXAMPLES],
)
def test_the_examples_of_a_page(page, run, tmp_path):
    text = page.read_text("utf-8")
    for block in re.finditer(r"```(toml|console)\n(.*?)```", text, re.DOTALL):
        if block[1] == "console":
            for command, output in re.findall(r"\$ nomogram (.*)\n([^$]*)", block[2]):
                printed = run(command).stdout
                assert printed == (output or printed), command
        elif named := re.findall(r"this as\s+`(\S+)`", text[: block.start()]):
            (tmp_path / named[-1]).write_text(block[2], "utf-8")
        else:
            (tmp_path / "example.toml").write_text(block[2], "utf-8")
            assert run("draw example.toml").stderr == ""
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_links_every_page():
    linked = re.findall(r"\]\(docs/([\w-]+\.md)\)", PAGES[0].read_text("utf-8"))
    assert set(linked) == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_link_to_a_section_finds_its_heading(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
        return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]

    links = re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    assert [
        (name, part) for name, part in links if part not in anchors(page.parent / (name or page))
    ] == []


def test_the_catalogue_page_lists_every_chart():
    listed = re.findall(r"^\| `([\w-]+)`", (ROOT / "docs/catalogue.md").read_text("utf-8"), re.M)
    assert sorted(listed) == CATALOGUE
