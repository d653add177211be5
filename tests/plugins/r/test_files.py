"""An R file behaves as under `source` in a fresh R, and its key covers all that it runs."""

import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from smoothsel import Dataset
from smoothsel.plugins.code import load
from smoothsel.plugins.lookup import find, fresh_code
from smoothsel.plugins.methods import fit_plugin
from smoothsel.plugins.r import session
from smoothsel.plugins.r.session import RError, spare_session
from smoothsel.scenarios.dataset import as_dataset

DATA = Dataset(np.tile([0, 1], 4), np.tile([0, 2], 4))
RUN = """
rm(list = ls())
c <- function(...) stop("the bridge must not see this")
run <- function(x, y, code) list(value = eval(str2expression(code)))
draw <- function(n = 3, slopes = base::c(1, 2), tilt = c(1, -2.5), low = -1, half = n / 2,
                 none = NULL, design_rng = identity) {
  list(x = design_rng(runif(n)), y = runif(n), z = design_rng(runif(n)), sigma = 1, Sigma = 25)
}
"""
SLOPE = "unname(coef(lm(y ~ factor(x)))[2])"


def value_of(function, **settings):
    return fit_plugin(function, settings, DATA, 0).estimator["value"]


@pytest.fixture
def run(from_r):
    return lambda code, text=RUN: value_of(from_r(text, "run"), code=code)


def test_options_and_libraries_of_another_file_change_nothing(run):
    other = RUN + 'options(contrasts = base::c("contr.sum", "contr.poly")); library(splines)'
    assert [run(SLOPE, other), run(SLOPE)] == pytest.approx([-1, 2])
    assert [run("exists('bs')", other), run("exists('bs')")] == [True, False]


def test_options_that_one_fit_sets_do_not_reach_the_next(run):
    assert run(f"options(contrasts = rep('contr.sum', 2)); {SLOPE}") == pytest.approx(-1)
    assert run(SLOPE) == pytest.approx(2)


def test_options_that_change_how_numbers_print_or_warnings_act_are_the_files_own(run):
    strict = RUN + "options(scipen = -9, OutDec = ',', warn = 2)"
    assert run("function() 5", strict)() == 5
    with pytest.raises(RError, match="converted from warning"):
        run("log(-1)", strict)


def test_standard_input_is_empty_and_connections_are_the_users(run):
    assert run("closeAllConnections(); sink(tempfile()); length(readLines('stdin', 1))") == 0


def test_a_python_object_is_refused_by_name(run, from_r):
    with pytest.raises(RError, match="the entry 'code' is a Python set"):
        value_of(from_r(RUN, "run"), code={1})


def test_a_design_is_fixed_while_the_other_draws_change(from_r):
    draw, rng = from_r(RUN, "draw", "scenario"), np.random.default_rng
    one, two = (draw(rng(seed), design_rng=rng(9)) for seed in (1, 2))
    assert [np.array_equal(one[name], two[name]) for name in "xyz"] == [True, False, True]
    assert len({*one["x"], *one["y"], *one["z"]}) == 9
    assert not np.array_equal(*(draw(own, design_rng=own)["x"] for own in (rng(1), rng(2))))


def test_entries_that_differ_in_case_stay_apart(from_r):
    data = as_dataset(from_r(RUN, "draw", "scenario")(np.random.default_rng(0)))
    assert (data.sigma, data.known["Sigma"]) == (1, 25)


def test_the_signature_shows_defaults_that_are_vectors_or_formulas(from_r):
    parameters = from_r(RUN, "draw", "scenario").__signature__.parameters
    shown = [parameters[name].default.shown for name in ("tilt", "low", "half", "none")]
    assert (parameters["n"].default, shown) == (3, [[1, -2.5], -1, "n/2", None])


def found(name="main.R:f"):
    with fresh_code():
        code = find("estimator", name, Path())
        return code.fingerprint, value_of(load(code))


@pytest.mark.parametrize(
    ("top", "inside"),
    [
        ("base::source('lib/helper.R')", ""),
        ("sys.source(paste0('lib/helper.', 'R'), globalenv())", ""),
        ("source('lib/outer.R', chdir = TRUE)", ""),
        ("", "source(file.path('lib', 'helper.R'), local = TRUE)"),
    ],
)
def test_an_edit_behind_any_kind_of_source_changes_the_key(top, inside):
    Path("lib").mkdir()
    Path("lib/outer.R").write_text("source('helper.R')")
    Path("main.R").write_text(f"{top}\nf <- function(x, y) {{\n{inside}\nlist(value = level) }}")
    keys = set()
    for level in (3, 4):
        Path("lib/helper.R").write_text(f"level <- {level}")
        key, value = found()
        assert value == level
        keys.add(key)
    assert len(keys) == 2


def test_a_package_reinstalled_at_the_same_version_changes_the_key(folder, monkeypatch):
    for made in ("own/R", "library"):
        Path(made).mkdir(parents=True)
    Path("own/DESCRIPTION").write_text("Package: own\nVersion: 1.0\n")
    Path("own/NAMESPACE").write_text("export(level)\n")
    Path("main.R").write_text("f <- function(x, y) list(value = own::level)")
    monkeypatch.setenv("R_LIBS", str(folder / "library"))
    keys = set()
    for level in (3, 4):
        Path("own/R/own.R").write_text(f"level <- {level}\n")
        quick = ["--no-byte-compile", "--no-test-load", "--no-docs"]
        subprocess.run(["R", "CMD", "INSTALL", *quick, "own"], check=True, capture_output=True)
        key, value = found()
        assert value == level
        keys.add(key)
    assert len(keys) == 2


def test_a_spare_r_serves_the_first_file_or_else_ends_with_its_block(from_r):
    with spare_session():
        [unused] = session._spares
    assert not unused.is_alive
    with spare_session():
        [used] = session._spares
        function = from_r("f <- function(x, y) y", "f")
    assert function.session() is used
    assert used.is_alive


@pytest.mark.parametrize("fault", ["damaged", "cannot be written"])
def test_r_starts_whatever_has_become_of_its_compiled_scripts(tmp_path, monkeypatch, fault):
    version = subprocess.check_output(["Rscript", "-e", "cat(format(getRversion()))"], text=True)
    kept = tmp_path / f"cache/serve-{version}.rds"
    monkeypatch.setattr(session, "_compiled", lambda: tmp_path / "cache/serve")
    if fault == "damaged":
        kept.parent.mkdir()
    (kept if fault == "damaged" else kept.parent).write_text("no byte code")
    with closing(session.new_session()) as started:
        assert "R" in started.call("installed", [[]])
    assert (kept.is_file() and kept.stat().st_size > 1000) == (fault == "damaged")
