"""The manual says what the product does."""

import json
import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from textwrap import dedent, indent

import pytest
from jsonschema import Draft7Validator

import microsim
from microsim.cli.options import read
from microsim.scenario.levers import read_levers
from microsim.scenario.schema.keys import check_value
from microsim.scenario.schema.walk import field_at
from microsim.studies.calibrate.targets import read_problem
from tests.docs import commands, france, interface, json_schema, keys, published, steps
from tests.support import ROOT, python, small

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(language):
    for page in (page for page in PAGES if page not in steps.PAGES):
        found = re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        yield from (pytest.param(text, id=f"{page.stem}-{n}") for n, text in enumerate(found))


@pytest.mark.parametrize(
    "writer",
    [
        keys,
        commands,
        interface,
        json_schema,
        pytest.param(published, marks=pytest.mark.slow),
        pytest.param(france, marks=pytest.mark.slow),
    ],
    ids=lambda writer: writer.PAGE.name,
)
def test_a_page_that_a_command_writes_is_up_to_date(writer):
    assert writer.PAGE.read_text("utf-8") == writer.page(), f"run python -m {writer.__name__}"


@pytest.mark.slow
@pytest.mark.parametrize("page", steps.PAGES, ids=lambda page: page.name)
def test_a_page_that_teaches_shows_its_real_output(page):
    assert page.read_text("utf-8") == steps.followed(page), "run python -m tests.docs.steps"


@pytest.mark.parametrize("page", steps.PAGES, ids=lambda page: page.name)
def test_a_page_that_teaches_quotes_its_output(page):
    assert steps.misquoted(page.read_text("utf-8")) == []


def test_a_misquoted_figure_is_found():
    page = "<!-- output -->\n```text\n12.5 in 2048\n```\n**2048**, **12.5**, **2.5**, **12**"
    assert steps.misquoted(page) == ["2.5", "12"]


def test_every_page_is_in_the_navigation_of_the_site():
    listed = re.findall(r"(\S+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(page.relative_to(steps.DOCS).as_posix() for page in PAGES[1:])


def test_each_key_takes_its_example():
    assert set(keys.examples()) <= set(keys.listed_keys())
    for key in keys.listed_keys():
        check_value(field_at(key), tomllib.loads(f"value = {keys.example(key)}")["value"])


@pytest.mark.parametrize("name", commands.COMMANDS)
def test_the_help_of_a_command_has_an_example_that_names_real_things(name, cli):
    command = commands.COMMANDS[name]
    program, first, *words = shlex.split(commands.example_of(command)[1])
    assert (program, first) == ("microsim", name)
    assert "Example." in cli(name, "--help")[1]
    given = command.make_context(name, words).params
    scenarios = [given[each] for each in ("scenario", "base") if each in given]
    for scenario in (*scenarios, *given.get("reforms", ()), *given.get("scenarios", ())):
        inputs = read(scenario, given["settings"], None, None)
        for lever in read_levers(given["vary"], given["from_year"]) if "vary" in given else ():
            lever.applied(inputs.scenario, lever.low)
    if name == "calibrate":
        read_problem(given["targets"])


def test_every_column_is_explained():
    page = (ROOT / "docs" / "guide" / "results.md").read_text("utf-8")
    result = microsim.run(small(years=1), panel=True)
    columns = {
        *result.years.columns,
        *result.people.columns,
        *result.pyramids.columns,
        *result.panel.collect_schema(),
    }
    steered = r"^(purchase_value|service_value|call_rate|pension_value|accounts_index)_"
    assert [
        name for name in sorted(columns) if f"`{re.sub(steered, '*_', name)}`" not in page
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("text", [each for each in blocks("toml") if "extends" in each.values[0]])
def test_a_reform_in_the_manual_runs(text):
    document = tomllib.loads(text)
    needs_people = any(word in text for word in ("_by_size", "refund", "waiting"))
    options = {"scale": 0.0001 if "agirc" in text else 0.05} if needs_people else {"expected": True}
    assert microsim.run(document, **options).years.height > 0


def run_python(text, capsys):
    exec(compile(text, "manual.py", "exec"), {"__name__": "manual"})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", list(blocks("python")))
def test_python_in_the_manual_runs(text, capsys):
    run_python(text, capsys)


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "docs" / "model" / "schemes.md"],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_a_reader_can_follow_the_page(page, cli, capsys):
    """Studies have fewer runs than the page asks for. `.ci/run` installs as the README does."""
    found = re.findall(
        r"(?:Save this as `(.*?)`.*?)?```(\w+)\n(.*?)```", page.read_text("utf-8"), re.S
    )
    for name, language, text in found:
        if name:
            Path(name).write_text(text, "utf-8")
        elif language == "python":
            run_python(text, capsys)
        else:
            for command in re.findall(r"(?:^|\.venv/bin/)microsim (.*)", text, re.M):
                words = shlex.split(re.sub(r"--runs \d+", "--runs 3", command), comments=True)
                alone = ["--workers", 1] * (words[0] in ("montecarlo", "sensitivity"))
                status, output, errors = cli(*words, *alone)
                assert (status, errors) == (0, ""), command
                assert output
    assert len(list(Path().rglob("report.html"))) >= (3 if page.stem == "schemes" else 5)


def test_the_json_schema_takes_every_bundled_file_and_flags_mistakes():
    schema = json.loads(json_schema.page())
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    for path in [
        *ROOT.glob("scenarios/**/*.toml"),
        ROOT / "microsim/scenario/sources/starter.toml",
    ]:
        validator.validate(json.loads(json.dumps(tomllib.loads(path.read_text("utf-8")))))
    for wrong in ({"scheme": {"cal_rate": 1}}, {"scheme": {"call_rate": "125%"}}, {"years": [3]}):
        assert not validator.is_valid(wrong)


def test_nothing_installs_the_project_by_its_name():
    """It is not on PyPI, where that name would find nothing, or a stranger's package."""
    by_name = re.compile(
        r"\b(install|uv add|uvx|pipx run)\s+(-\S+\s+)*[\\'\"`]*(pension[-_])?microsim\b", re.I
    )
    patterns = "notebooks/*.ipynb", "microsim/**/*.py", "microsim/**/*.jinja", "microsim/**/*.toml"
    files = [*PAGES, *(path for pattern in patterns for path in ROOT.glob(pattern))]
    assert [path for path in files if by_name.search(path.read_text("utf-8"))] == []


def test_the_readme_gives_the_same_two_lines_for_windows():
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    translated = [
        line.replace("python3", "py").replace("/bin/", "\\Scripts\\").replace("'", '"')
        for line in lines
        if line.startswith("python3 -m venv")
    ]
    assert len(translated) == 2
    assert translated == [line for line in lines if line.startswith("py -m venv")]


@pytest.mark.slow
def test_a_rule_can_be_added_as_the_page_on_the_architecture_says():
    page = (ROOT / "docs" / "maintainers" / "architecture.md").read_text("utf-8")
    key, function, test = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    shutil.copytree(ROOT / "microsim", "microsim", ignore=shutil.ignore_patterns("__pycache__"))
    Path("tests").mkdir()
    shutil.copy(ROOT / "tests" / "support.py", "tests")
    Path("microsim/rights/minimum.py").write_text(function, "utf-8")
    for file, line, added in (
        ("scenario/schema/rules.py", "    costs: Costs = Costs()\n", indent(dedent(key), "    ")),
        ("affiliates/year.py", "from microsim.rights import (\n", "    minimum,\n"),
        (
            "affiliates/year.py",
            "coefficients.apply_coefficients,\n",
            "minimum.raise_small_pensions,",
        ),
    ):
        path = Path("microsim", file)
        path.write_text(path.read_text("utf-8").replace(line, line + added), "utf-8")
    name = re.search(r"def (\w+)", test)[1]
    done = python("-c", f"{test}\n{name}()", env=os.environ | {"NUMBA_CACHE_DIR": "cache"})
    assert done.returncode == 0, done.stderr
