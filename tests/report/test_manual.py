"""The manual stays short, speaks of today's version, and has no dead link."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [*MANUAL, *sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("configs/**/*.md"))]


def prose(path):
    return re.sub(r"(?s)```.*?```", "", path.read_text("utf-8"))


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", prose(path))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def dead_links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        is_sound = target.exists() and (not anchor or anchor in anchors(target))
        if not (is_sound or link.startswith("https://")):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    assert list(dead_links(page)) == []


def test_a_dead_link_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text("# A title\n[a](#a-title) [b](#b) [c](c.md)")
    assert list(dead_links(page)) == ["#b", "c.md"]


def test_the_code_names_only_pages_that_exist():
    files = (f for name in ("mpirun_mst", "benchmarks") for f in (ROOT / name).rglob("*.py"))
    texts = (path.read_text("utf-8") for path in (*files, *ROOT.glob("configs/**/*.yaml")))
    named = {name for text in texts for name in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_it_is_short_and_the_readme_lists_all_of_it():
    assert len(MANUAL) <= 14
    assert sum(len(page.read_text("utf-8").split()) for page in MANUAL) <= 24_000
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [e for e in MANUAL if f"({e.relative_to(ROOT).as_posix()})" not in readme] == []


def test_only_the_changelog_names_versions():
    pages = (page for page in PAGES if page.name != "CHANGELOG.md")
    assert [page for page in pages if re.search(r"\b0\.\d\.\d\b", prose(page))] == []
