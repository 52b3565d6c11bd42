"""The manual is true: its snippets run outside the package, and its links and names exist."""

import re

import pytest

import rewrite
from rewrite import channels, strategies, terms, testing, wild
from rewrite.algebra.rule_files import shipped_names
from rewrite.runtime.bounds import Limits
from tests.models import ROOT, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUNNER = ROOT / "tests" / "docs" / "snippets.py"


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_snippets_print_what_the_page_says(page, tmp_path):
    result = python("-W", "error::UserWarning", RUNNER, page, cwd=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("block", ["pycon\n>>> 1 + 1\n3", "console\n$ python -c 'print(2)'\n3"])
def test_a_wrong_snippet_is_caught(block, tmp_path):
    (tmp_path / "page.md").write_text(f"```{block}\n```\n")
    assert python(RUNNER, "page.md", cwd=tmp_path).returncode == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    links = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if path not in text("README.md")] == []


def test_the_reference_has_every_public_name():
    names = [
        name for x in (rewrite, channels, strategies, terms, testing, wild) for name in x.__all__
    ]
    names += [x for kind in (rewrite.Operator, rewrite.Frame) for x in dir(kind) if x[0] != "_"]
    pages = (
        text("docs/api.md")
        + text("docs/architecture.md").partition("| inner member |")[2].partition("\n\n")[0]
    )
    assert [x for x in names if not re.search(rf"[`.]{x}\b", pages)] == []


def test_every_rule_file_and_every_limit_is_listed():
    assert [x for x in shipped_names() if f"`{x}`" not in text("docs/algebras/rule-files.md")] == []
    rows = [f"| `{name}` | {value:,} |" for name, value in Limits()._asdict().items()]
    assert [row for row in rows if row not in text("docs/limits.md")] == []
