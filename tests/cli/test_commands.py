"""`init`, `list` and `--help`."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from smoothsel.plugins.lookup import builtins
from smoothsel.study.config.bundled import bundled_studies
from smoothsel.study.config.yaml_source import read_source


def test_init_writes_a_study_that_runs(cli):
    cli("init", "new")
    assert "Kernel" in cli("run", "new/study.yaml", "--replicates", 2, "--jobs", 1).stdout


def test_init_copies_a_bundled_study_with_its_published_values(cli):
    cli("init", "new", "--from", "doppler")
    cli("run", "new/doppler.yaml", "--replicates", 2, "--set", "vary.n=128", "--jobs", 1)
    assert Path("results/doppler/comparison.csv").exists()


def test_init_overwrites_nothing(cli):
    Path("mine.py").write_text("precious")
    assert "exists already" in cli("init", status=2).stderr
    assert Path("mine.py").read_text() == "precious"
    assert not Path("study.yaml").exists()


def test_list_shows_every_built_in(cli):
    shown = cli("list").stdout
    for kind in ("estimator", "criterion", "scenario", "measure"):
        assert all(f"\n  {name}: " in shown for name in builtins(kind))
    assert "signal: doppler  (flat | line" in shown


def test_the_schema_takes_every_bundled_study_and_refuses_a_slip(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("list", "--schema").stdout))
    for path in bundled_studies().values():
        validator.validate(read_source(path).values)
    slip = read_source(bundled_studies()["doppler"])
    slip.override("data.signal", "dopler")
    with pytest.raises(jsonschema.ValidationError, match="dopler"):
        validator.validate(slip.values)


def test_help_imports_nothing_heavy():
    code = "import sys, smoothsel.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "numba", "pydantic"}.intersection(loaded)


def test_planning_needs_no_pandas_and_a_worker_no_pydantic_either():
    def loaded(modules):
        code = f"import sys, {modules}; print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert not {"pandas", "numba", "scipy"} & loaded("smoothsel.api")
    worker = loaded("smoothsel.study.run.worker.serve, smoothsel.measures.accuracy")
    assert not {"pandas", "numba", "scipy", "pyarrow", "pydantic"} & worker
