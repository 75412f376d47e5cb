"""The source stays easy to find one's way in. `lint-imports` checks its layers."""

import re

import grimp
import networkx as nx
import pytest

from tests.support import ROOT, python

MOST_FILES = 15


def folders(*patterns):
    found = {path.parent for pattern in patterns for path in ROOT.glob(pattern)}
    return sorted(folder.relative_to(ROOT).as_posix() for folder in found)


@pytest.fixture(scope="module")
def circles():
    """Imports within functions and under TYPE_CHECKING count too."""
    graph = grimp.build_graph("microsim", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    groups = nx.strongly_connected_components(nx.DiGraph(imports))
    return [sorted(group) for group in groups if len(group) > 1]


@pytest.mark.parametrize("folder", folders("microsim/**/*.py"))
def test_no_files_import_each_other_in_a_circle(folder, circles):
    package = folder.replace("/", ".")
    ours = {package, *(f"{package}.{path.stem}" for path in (ROOT / folder).glob("*.py"))}
    assert [circle for circle in circles if ours.intersection(circle)] == []


@pytest.mark.parametrize("folder", folders("microsim/**/*.py", "tests/**/*.py"))
def test_no_folder_is_a_heap(folder):
    files = [path.name for path in (ROOT / folder).glob("[!.]*") if path.is_file()]
    assert len(files) <= MOST_FILES


def test_a_run_with_no_folder_loads_no_library_of_charts_or_pages():
    program = "import sys, microsim; microsim.run('reference', expected=True); print(*sys.modules)"
    done = python("-c", program)
    assert done.returncode == 0, done.stderr
    assert not {"altair", "vl_convert", "jinja2", "xlsxwriter"}.intersection(done.stdout.split())


@pytest.mark.parametrize(
    ("folder", "words"),
    [("engine", "pension|scheme|salar|retire"), ("careers", r"\bpoints\b|_points")],
)
def test_a_folder_has_no_word_of_what_it_does_not_know(folder, words):
    texts = {
        path.name: path.read_text("utf-8") for path in (ROOT / "microsim" / folder).glob("*.py")
    }
    texts.pop("code_cache.py", None)  # It lists the files that are compiled.
    assert [name for name, text in texts.items() if re.search(words, text)] == []
