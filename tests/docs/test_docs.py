"""The manual says what the product does."""

import re
import tomllib
from pathlib import Path

import pytest

import microsim
from tests.docs import keys, published
from tests.support import ROOT, small

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("calibration/*.md")]


def blocks(language):
    for page in PAGES:
        found = re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        yield from (pytest.param(text, id=f"{page.stem}-{n}") for n, text in enumerate(found))


@pytest.mark.parametrize("writer", [keys, published], ids=["keys", "published"])
def test_a_page_that_a_command_writes_is_up_to_date(writer):
    assert writer.PAGE.read_text("utf-8") == writer.page(), f"run python -m {writer.__name__}"


def test_every_column_is_explained():
    page = (ROOT / "docs" / "results.md").read_text("utf-8")
    result = microsim.run(small(years=1), panel=True)
    columns = {*result.years.columns, *result.people.columns, *result.panel.collect_schema()}
    steered = r"^(purchase_value|service_value|call_rate|pension_value|accounts_index)_"
    assert [
        name for name in sorted(columns) if f"`{re.sub(steered, '*_', name)}`" not in page
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("text", [each for each in blocks("toml") if "extends" in each.values[0]])
def test_a_reform_in_the_manual_runs(text):
    document = tomllib.loads(text)
    assert microsim.run(document, expected=True).years.height > 0


@pytest.mark.parametrize("text", list(blocks("python")))
def test_python_in_the_manual_runs(text, capsys):
    exec(compile(text, str(Path("manual.py")), "exec"), {"__name__": "manual"})
    assert capsys.readouterr().out
