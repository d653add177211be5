from dataclasses import replace

import pytest

from smoothsel.plugins.lookup import builtins
from smoothsel.report.estimates import Estimates
from smoothsel.report.names import Names
from smoothsel.report.tables.terminal import render_tables
from smoothsel.report.write import write_report
from smoothsel.study.config.displays import Figure
from smoothsel.study.config.schema import Config


def names_of(**keys):
    config = {"data": {"scenario": "signal"}, "methods": {"S": {"estimator": "smoothing_spline"}}}
    return Names(Config.model_validate(config | keys), ["snr"], ["snr"])


def test_no_built_in_shows_its_name_from_the_code():
    names = names_of(measures=list(builtins("measure")))
    shown = [*map(names.measure, builtins("measure"))]
    shown += [names.level("criterion", name) for name in builtins("criterion")]
    assert not [text for text in shown if "_" in text or "mse" in text or not text.isascii()]
    assert names.describe(["snr", "criterion"], ["3", "gic(gamma=3)"]) == "SNR = 3, GIC(gamma=3)"


def test_a_user_s_own_names_stay_as_typed():
    criteria = ["mine.py:my_gcv", {"name": "gcv", "label": "plain"}]
    methods = {"my_way": {"estimator": "smoothing_spline", "criteria": criteria}}
    names = names_of(measures=["mine.py:test_mse"], methods=methods)
    assert names.measure("test_mse") == "test_mse"
    assert names.describe(["method", "criterion"], ["my_way", "my_gcv"]) == "my_way my_gcv"
    assert names.level("criterion", "plain") == "plain"


@pytest.fixture(scope="module")
def labelled(study):
    labels = {"loss": "Regret", "n": "Rows", "A": "Alpha", "n=20": "Twenty", "chosen[2]": "Second"}
    return study(
        {"A": {}, "B": {"shift": 1}}, ["loss", "chosen"], vary={"n": [10, 20]}, labels=labels
    )


def test_labels_reach_every_format_but_the_frames(labelled, tmp_path):
    write_report(replace(labelled, _figures=[Figure(kind="curve")]), tmp_path)
    texts = [(tmp_path / x).read_text("utf-8") for x in ("table.md", "table.tex", "report.html")]
    for text in [*texts, render_tables(labelled, bold=False)]:
        assert all(label in text for label in ("Regret", "Rows", "Alpha", "Twenty"))
    assert Estimates(labelled).names.describe(["measure", "[key]"], ["chosen", "2"]) == "Second"
    assert set(labelled.summary["method"]) == {"A", "B"}


def test_a_label_of_nothing_is_pointed_out(study):
    results = study({"A": {}}, labels={"los": "Regret", "A": "Alpha"}, replicates=2)
    [fault] = Estimates(results).label_faults()
    assert "'los', which has a label; did you mean 'loss'?" in fault


def test_a_plug_ins_criteria_leave_the_built_ins_their_names():
    methods = {
        "Spline": {"estimator": "smoothing_spline", "criteria": ["gcv"]},
        "Own": {"estimator": "mine.py:own", "criteria": ["gcv", "rice"]},
    }
    config = Config.model_validate({"data": {"scenario": "signal"}, "methods": methods})
    shown = [Names(config, [], []).level("criterion", name) for name in ("gcv", "rice")]
    assert shown == ["GCV", "rice"]
