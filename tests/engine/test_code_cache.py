"""Whatever becomes of the cache of machine code, the worst that follows is a compilation."""

import errno
import os
import re
from pathlib import Path

import llvmlite
import numba
import numpy as np
import pytest

from microsim.engine import code_cache, compiling


def twice(number):
    return 2 * number


@pytest.fixture(autouse=True)
def users_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name, **_: str(tmp_path / name))
    monkeypatch.setattr(code_cache, "_PACKAGE", tmp_path / "package")
    return tmp_path / "microsim"


@pytest.fixture
def compiles(monkeypatch):
    """Whether a new process would compile a function. Either way, it must give the right answer."""

    def call(number=21):
        monkeypatch.setattr(compiling, "_CACHE_FOLDERS", code_cache.cache_folders())
        function = compiling.kernel(twice)
        assert function(number) == 2 * number
        return not function.stats.cache_hits

    return call


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_each_signature_is_compiled_once(compiles):
    assert [compiles(number) for number in (21, 0.25, 21, 0.25)] == [True, True, False, False]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        lambda content: content[:1000] + bytes(500) + content[1500:],  # Only LLVM would notice.
    ],
    ids=["empty", "truncated", "zeros", "machine code"],
)
def test_a_damaged_file_is_replaced(compiles, users_cache, damage):
    compiles()
    (file,) = files_in(users_cache)
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_the_code_of_another_signature_is_not_taken(compiles, users_cache):
    compiles(21), compiles(0.25)
    one, other = files_in(users_cache)
    contents = one.read_bytes(), other.read_bytes()
    one.write_bytes(contents[1]), other.write_bytes(contents[0])
    assert [compiles(21), compiles(0.25)] == [True, True]


@pytest.mark.parametrize("library", [numba, llvmlite, np], ids=lambda library: library.__name__)
def test_an_upgrade_compiles_again(compiles, monkeypatch, library):
    compiles()
    monkeypatch.setattr(library, "__version__", f"{library.__version__}.1")
    assert [compiles(), compiles()] == [True, False]


def test_a_change_to_any_source_compiles_again(compiles):
    compiles()
    Path("package/rights").mkdir(parents=True)
    Path("package/rights/helper.py").write_bytes(b"RATE = 2")
    assert compiles()


def test_every_kernel_is_among_the_sources():
    package = Path(compiling.__file__).parent.parent
    sources = {path for pattern in code_cache._SOURCES for path in package.glob(pattern)}
    compiled = re.compile(rb"\n@(kernel|compiled|rule|(\w+\.)?(step|tally))")
    assert {path for path in package.rglob("*.py") if compiled.search(path.read_bytes())} <= sources


@pytest.mark.parametrize(
    ("step", "code"),
    [("mkdir", errno.EROFS), ("write_bytes", errno.ENOSPC), ("replace", errno.EACCES)],
)
def test_a_cache_that_cannot_be_saved_is_no_error(compiles, monkeypatch, tmp_path, step, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, step, refuse)
    assert [compiles(), compiles()] == [True, True]
    assert files_in(tmp_path) == []


def test_without_a_folder_of_the_users_the_cache_is_beside_the_package(compiles, users_cache):
    users_cache.write_bytes(b"A file is in the way.")
    assert [compiles(), compiles()] == [True, False]
    assert files_in(Path("package/__pycache__"))


def test_paths_are_short(compiles, users_cache):
    compiles()
    assert max(len(str(path.relative_to(users_cache))) for path in files_in(users_cache)) <= 60


def test_only_the_old_folders_of_other_engines_are_removed(compiles, users_cache):
    old, recent, foreign = (users_cache / f"engine-{end}" for end in ("a" * 16, "b" * 16, "mine"))
    for folder in (old, recent, foreign):
        folder.mkdir(parents=True)
    for folder in (old, foreign):
        os.utime(folder, (0, 0))
    compiles()
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]
