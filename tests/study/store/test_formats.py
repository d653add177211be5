"""A run stored by any release opens whole, and its config still runs. Never edit the fixtures."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import smoothsel
from smoothsel.api import publish
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import FORMAT

FORMATS = Path(__file__).with_name("formats")


@pytest.fixture(params=range(1, FORMAT + 1))
def old(request, folder):
    shutil.copytree(FORMATS / str(request.param), folder, dirs_exist_ok=True)
    return Store(folder)


def test_an_old_store_gives_its_old_tables(old):
    results = publish(old)
    expected = sorted(Path("expected").iterdir())
    assert len(expected) == 6
    for path in expected:
        then = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(path.name)[list(then)], then, rtol=1e-4)
    assert len(results.records) == results.summary["replicates"].sum()
    assert set(results.examples["n"]) == {8, 16}
    assert results.provenance["runs"][0]["computed"] == 32


def test_an_old_config_draws_the_same_data(old):
    smoothsel.run(old.read_manifest().config, out="again", jobs=1)
    now, then = (pd.read_csv(Path(at, "summary.csv")) for at in ("again", "expected"))
    unsmoothed = then["method"] == "Flaky"  # an estimator may improve, but the data must stay
    pd.testing.assert_frame_equal(now[unsmoothed], then[unsmoothed])


def test_a_store_of_a_later_format_is_left_alone(old, run, cli):
    manifest = Path("store/study.json")
    later = json.dumps(json.loads(manifest.read_text()) | {"format": FORMAT + 1})
    manifest.write_text(later)
    assert "upgrade to read it" in cli("report", ".", status=2).stderr
    assert "upgrade to read it" in run(out=".", status=2).stderr
    assert manifest.read_text() == later
