"""Crashes, hangs and faults of the machine, on one core as on many."""

import os
import signal
from pathlib import Path

import pytest

import smoothsel

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")

WILD = """
import ctypes, errno, multiprocessing, os, re, time
from pathlib import Path

def f(x, y, how):
    if y[0] < 0.5 or Path("mended").exists():
        return y
    if how == "segfault":
        ctypes.string_at(0)
    if how == "exit":
        os._exit(0)
    if how == "chdir":
        os.chdir("sub")
    if how == "compiled":
        re.fullmatch("(a+)+", 99 * "a" + "b")
    if how == "sleep":
        Path("asleep").touch()
        time.sleep(600)
    if how == "bytes":
        raise ValueError(os.fsdecode(b"caf\\xe9"))
    if how == "disk":
        raise OSError(errno.ENOSPC, "No space left on device")
    if how == "print":
        print("x" * 100_000, flush=True)
    return y
"""


@pytest.fixture
def wild():
    Path("wild.py").write_text(WILD)
    Path("sub").mkdir()

    def keys(how, **more):
        methods = {"Wild": {"estimator": "wild.py:f", "how": how, **more}}
        return {"methods": methods, "vary": {"n": [4]}, "replicates": 3}

    return keys


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("segfault", "the worker died (Segmentation fault"),
        ("exit", "the worker died (it exited with status 0)"),
        ("bytes", r"ValueError: caf\udce9"),
    ],
)
def test_on_one_core_too_only_the_fit_fails(wild, config, start, how, message):
    process = start("smoothsel", "run", config(**wild(how)), "--out", "out", "--jobs", 1)
    said = process.communicate(timeout=180)[1]
    assert process.returncode == 0, said
    assert message in Path("out/failures.csv").read_text()
    assert "--retry-failed" in said.splitlines()[-1]


def test_a_change_of_folder_stays_in_its_fit(wild, run, folder):
    assert "failed" not in run(**wild("chdir")).stderr
    assert (Path.cwd(), list(Path(folder, "sub").iterdir())) == (folder, [])


def test_a_fit_that_silences_warnings_silences_only_its_own(config):
    Path("loud.py").write_text(
        "import warnings\n"
        "def f(x, y):\n"
        "    warnings.warn('heard')\n"
        "    warnings.simplefilter('ignore')\n"
        "    warnings.showwarning = print\n"
        "    warnings.warn('unheard')\n"
        "    return y"
    )
    study = config(methods={"Loud": {"estimator": "loud.py:f"}}, vary={"n": [4]})
    failures = smoothsel.run(study, jobs=1, report=False).failures
    assert failures["message"].tolist() == ["UserWarning: heard"] * 20


def test_a_timeout_stops_compiled_code_and_a_longer_one_tries_again(wild, config):
    def run(limit):
        results = smoothsel.run(config(timeout=limit, **wild("compiled")), jobs=1)
        return set(results.failures["message"]), results.provenance["runs"][-1]["computed"]

    assert run(1) == ({"timed out after 1 s"}, 3)
    Path("mended").touch()
    assert run(1) == ({"timed out after 1 s"}, 0)
    assert run(60)[0] == set()


def test_a_fit_that_seems_stuck_is_named_and_again_on_ctrl_c(wild, config, start, until):
    impatient = (
        "import smoothsel.study.run.watch as w; w.LONG_SECONDS = w.LONG_SECONDS_OF_A_FIRST = 1"
    )
    Path("impatient.py").write_text(f"{impatient}\nfrom smoothsel.cli.main import main\nmain()")
    with Path("said").open("w") as log:
        process = start("impatient", "run", config(**wild("sleep")), "--jobs", 1, stderr=log)
    until(lambda: "Still running" in Path("said").read_text() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert "Still running: Wild at n=4, replicate" in Path("said").read_text()
    assert "Was running: Wild at n=4, replicate" in Path("said").read_text()


def test_a_full_disk_in_a_fit_stops_the_run_and_is_not_stored(wild, run):
    assert "No space left on device" in run(status=1, **wild("disk")).stderr
    Path("mended").touch()
    assert "failed" not in run(**wild("disk")).stderr


def test_a_closed_pipe_fails_no_fit(wild, config, start, run):
    unread, pipe = os.pipe()
    os.close(unread)
    words = "smoothsel", "run", config(**wild("print")), "--out", "out", "--jobs", 1
    start(*words, stdout=pipe).communicate(timeout=180)
    os.close(pipe)
    said = run(**wild("print")).stderr
    assert "3 reused" in said
    assert "failed" not in said


def test_a_damaged_numba_cache_is_compiled_anew(start, monkeypatch, folder):
    code = (
        "from smoothsel.numerics.compiled import compiled\n@compiled\ndef f(a):\n    return a\nf(1)"
    )
    Path("cached.py").write_text(code)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    for damaged in ("*.nbc", "*.nbi", "nothing"):
        process = start("cached")
        assert (process.communicate(timeout=180)[1], process.returncode) == ("", 0)
        assert list(folder.rglob("*.nbc"))
        for path in folder.rglob(damaged):
            path.write_bytes(path.read_bytes()[:40])


def test_retry_failed_from_python(wild, config):
    assert len(smoothsel.run(config(**wild("bytes")), jobs=1).failures)
    Path("mended").touch()
    assert smoothsel.run("study.yaml", jobs=1, retry_failed=True).failures.empty
