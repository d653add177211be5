import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from smoothsel.cli.main import main
from smoothsel.study.store.folder import Store

TOY = {
    "seed": 7,
    "replicates": 20,
    "data": {"scenario": "toy.py:line"},
    "vary": {"n": [4, 8]},
    "methods": {"Half": {"estimator": "toy.py:shrink"}, "Noisy": {"estimator": "toy.py:jitter"}},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own that holds toy.py. Figures are tested elsewhere."""
    shutil.copy(Path(__file__).with_name("toy.py"), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("smoothsel.report.write.draw_figures", lambda cells: [])
    return tmp_path


@pytest.fixture
def config():
    """Write study.yaml: the toy study, with these keys changed."""

    def write(**keys):
        Path("study.yaml").write_text(yaml.safe_dump(TOY | keys, sort_keys=False))
        return "study.yaml"

    return write


@pytest.fixture
def cli():
    def invoke(*words, status=0):
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def run(cli, config):
    """Run the toy study, with these keys changed, in this process."""

    def invoke(*flags, out="out", status=0, **keys):
        return cli("run", config(**keys), "--out", out, "--jobs", 1, *flags, status=status)

    return invoke


@pytest.fixture
def summary():
    return lambda out="out": Path(out, "summary.csv").read_bytes()


@pytest.fixture
def start():
    """Start `python -m ...` in a process group of its own, which ends with the test."""
    started = []

    def popen(*words, **options):
        options = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL, "text": True} | options
        command = [sys.executable, "-m", *map(str, words)]
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield popen
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.05)

    return wait


@pytest.fixture
def stored():
    """The number of records in a results folder."""
    return lambda out="out": sum(map(len, Store(Path(out)).batches()))
