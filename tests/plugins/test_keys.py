"""A key covers all the code and files that a fit uses, and the code that runs is that code."""

import ast
import os
import sys
from importlib import metadata
from pathlib import Path

import pytest

import smoothsel
from smoothsel.plugins import installed

LEVEL = "def level(fit, data):\n    return fit.fitted[0]\n"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.fixture
def levels(config):
    """The mean level of each of some methods that return a constant."""
    write("level.py", LEVEL)

    def run(*estimators, replicates=2, **keys):
        methods = {str(i): {"estimator": name} for i, name in enumerate(estimators)}
        keys |= {"methods": methods, "vary": {}, "measures": ["level.py:level"]}
        results = smoothsel.run(config(replicates=replicates, **keys), jobs=1, out="out")
        assert results.failures.empty, results.failures["message"][0]
        return results.summary["mean"].tolist()

    return run


@pytest.mark.parametrize(
    ("helper", "preamble"),
    [
        ("site-packages/far/__init__.py", "import far"),
        ("on-path/far.py", "import far"),
        ("../lib/far.py", "import sys; sys.path.insert(0, '../lib'); import far"),
        ("far.py", "import importlib; far = importlib.import_module('far')"),
        ("on-path/far.py", "import importlib; far = importlib.import_module('f' + 'ar')"),
    ],
)
def test_an_edit_to_an_imported_module_is_noticed_anywhere(levels, monkeypatch, helper, preamble):
    write("mine.py", f"{preamble}\ndef f(x, y):\n    return 0 * y + far.LEVEL\n")
    for place in ("site-packages", "on-path"):
        monkeypatch.syspath_prepend(Path(place).absolute())
    monkeypatch.delitem(sys.modules, "far", raising=False)
    for replicates, level in ((2, 1), (4, 20)):
        write(helper, f"LEVEL = {level}")
        assert levels("mine.py:f", replicates=replicates) == [level]
    sys.modules.pop("far", None)


def test_a_new_version_of_a_package_that_a_package_needs_is_noticed(levels, monkeypatch, capsys):
    write("site-packages/near.py", "")
    write("site-packages/near-1.dist-info/METADATA", "Name: near\nVersion: 1\nRequires-Dist: core")
    write("site-packages/core.py", "")
    write("site-packages/core-1.dist-info/RECORD", "core.py,,\n")
    write("mine.py", "import near\ndef f(x, y):\n    return y\n")
    monkeypatch.syspath_prepend(Path("site-packages").absolute())
    for version, said in ((1, "Computed 2"), (1, "Computed 0"), (2, "Computed 2")):
        write("site-packages/core-1.dist-info/METADATA", f"Name: core\nVersion: {version}")
        levels("mine.py:f")
        assert said in capsys.readouterr().err


def test_a_path_left_at_its_default_is_watched(levels):
    code = "def f(x, y, file=Path('level.txt')):\n    return 0 * y + float(file.read_text())\n"
    write("mine.py", f"from pathlib import Path\n{code}")
    for replicates, level in ((2, 1), (4, 20)):
        write("level.txt", str(level))
        assert levels("mine.py:f", replicates=replicates) == [level]


def test_a_data_file_that_changes_during_the_run_stops_it(run, stored):
    write("level.txt", "1")
    code = "def f(x, y, file: Path):\n    file.write_text(file.read_text() + '0')\n    return y\n"
    write("mine.py", f"from pathlib import Path\n{code}")
    said = run(methods={"A": {"estimator": "mine.py:f", "file": "level.txt"}}, status=1).stderr
    assert "level.txt has changed during the run" in said
    assert not stored()


def test_a_change_to_a_file_that_code_opens_by_itself_is_told(levels, capsys):
    write("mine.py", "import numpy\ndef f(x, y):\n    return 0 * y + numpy.loadtxt('level.txt')\n")
    for level, is_told in ((1, False), (1, False), (2, True)):
        write("level.txt", str(level))
        levels("mine.py:f")
        assert ("level.txt has changed since stored fits" in capsys.readouterr().err) == is_told


def test_that_is_still_told_after_the_folder_is_renamed(levels, capsys, folder, monkeypatch):
    code = "import numpy\ndef f(x, y):\n    return 0 * y + numpy.loadtxt('level.txt')\n"
    write("mine.py", code)
    write("level.txt", "1")
    files = list(folder.iterdir())
    Path("old").mkdir()
    for file in files:
        file.rename(Path("old", file.name))
    monkeypatch.chdir("old")
    levels("mine.py:f")
    monkeypatch.chdir(folder)
    monkeypatch.chdir(Path("old").rename("new"))
    write("level.txt", "2")
    levels("mine.py:f")
    assert "new/level.txt has changed since stored fits" in capsys.readouterr().err


def test_each_folder_has_its_own_helpers_through_an_edit_and_its_undo(levels):
    for name in "ab":
        write(f"{name}/m.py", "def f(x, y):\n    import utils\n    return 0 * y + utils.LEVEL\n")
    write("b/utils.py", "LEVEL = 2")
    for replicates, level in enumerate((1, 5, 1), start=2):
        write("a/utils.py", f"LEVEL = {level}")
        assert levels("a/m.py:f", "b/m.py:f", replicates=replicates) == [level, 2]
    assert "utils" not in sys.modules


def test_comments_and_other_functions_of_the_file_cost_no_refit(levels, capsys):
    method = "def one():\n    return 1\ndef f(x, y):\n    return 0 * y + one()\n"
    for text, said in (
        (method, "Computed 2"),
        (f'"""Doc."""\n# note\n{method}def other(fit, data):\n    import csv\n', "Computed 0"),
        (method.replace("return 1", "return 2"), "Computed 2"),
    ):
        write("mine.py", text)
        levels("mine.py:f")
        assert said in capsys.readouterr().err


def test_a_function_that_is_reached_by_a_computed_name_is_covered(levels):
    for replicates, level in ((2, 1), (4, 20)):
        helper = f"def level_a():\n    return {level}\n"
        write("mine.py", helper + "def f(x, y):\n    return 0 * y + globals()['level_' + 'a']()\n")
        assert levels("mine.py:f", replicates=replicates) == [level]


def test_a_plug_in_that_changes_folder_as_it_loads_moves_nothing(levels, folder):
    write("sub/m.py", "import os\nos.chdir(os.path.dirname(__file__))\ndef f(x, y):\n return y\n")
    levels("sub/m.py:f")
    assert (Path.cwd(), os.listdir("sub")) == (folder, ["m.py"])  # noqa: PTH208


@pytest.mark.parametrize("name", [*installed.NUMERICAL.values(), "pyarrow", "pydantic-core"])
def test_a_version_is_that_of_the_metadata(name):
    assert installed.version_of(name) == metadata.version(name)


def test_a_kept_fingerprint_of_a_built_in_follows_its_source(monkeypatch, folder):
    monkeypatch.setattr(installed, "PACKAGE", folder / "smoothsel")
    installed.PACKAGE.mkdir()

    def read(text):
        (installed.PACKAGE / "own.py").write_text(text)
        return installed._our_module.__wrapped__("smoothsel.own")

    first = read("import numpy")
    assert read("import scipy") != first == read("import numpy") == read("import numpy  # why")
    for kept in installed.PACKAGE.glob("__pycache__/*"):
        kept.write_text('["cut sho')
    assert read("import numpy") == first


def test_the_digest_of_source_is_the_same_under_every_python():
    """The value is that of Python 3.11.7, 3.12.1 and 3.13.0."""
    from smoothsel.plugins.fingerprint import source_digest

    source = (
        "class A:\n"
        "    def f(self, a=0, *b, c: int = -1):\n"
        "        for i, (j, k) in b:\n"
        "            yield f'{a!r:>{c}} é{b[\"x\"]:.3f}' 'z', u'', lambda: ..., b[1:], 1e400\n"
    )
    assert source_digest(ast.parse(source)) == "020a9aa18ce073292c7ae750f2b8e73b"
    assert (
        source_digest(ast.parse(source.replace("a=0", "a=False")))
        != "020a9aa18ce073292c7ae750f2b8e73b"
    )
