"""The paper's designs, its main finding, and the Million Song study on data of that shape."""

import numpy as np
import pytest
from estimators.kernel_ridge.by_hand import PAPER_GRID
from numpy.testing import assert_allclose
from scipy import stats

import smoothsel
from smoothsel import DistributedKernelRidge, InputError
from smoothsel.scenarios.kernel_designs import beta_mixture, wendland


def test_beta_mixture():
    data = beta_mixture(np.random.default_rng(0), 5000)
    x = data.X[:, 0]
    assert_allclose(data.truth, 2.4 * stats.beta.pdf(x, 30, 17) + 1.6 * stats.beta.pdf(x, 3, 11))
    assert stats.kstest(x, "uniform").pvalue > 0.001
    assert np.std(data.y - data.truth) == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize("rho", [0, 0.8])
def test_wendland(rho):
    data = wendland(np.random.default_rng(0), 5000, p=3, rho=rho)
    assert_allclose(np.cov(stats.norm.ppf(data.X).T), rho + (1 - rho) * np.eye(3), atol=0.06)
    r = np.sqrt(np.mean(data.X**2, axis=1))
    assert_allclose(data.truth, 20 * (1 - r) ** 7 * np.polyval([16, 7, 1], r))


def means(results, *columns):
    assert not results.summary["failed"].any()
    return results.summary.set_index(list(columns))["mean"].sort_index()


def periodic_study(tmp_path, replicates, measures, **settings):
    method = {"kernel": "periodic_sobolev", "standardize": False, "penalty": PAPER_GRID}
    config = {
        "seed": 2019,
        "replicates": replicates,
        "data": {"scenario": "beta_mixture", "n": 4096},
        "methods": {"KRR": {"estimator": "kernel_ridge", **method, **settings}},
        "measures": measures,
    }
    return smoothsel.run(config, out=tmp_path, jobs=1)


def test_dgcv_follows_the_oracle_and_naive_gcv_does_not(tmp_path):
    settings = {"criteria": ["dgcv", "ngcv", "oracle"], "vary": {"partitions": [1, 32, 128]}}
    results = periodic_study(tmp_path, 20, ["mse"], **settings)
    loss = means(results, "partitions", "criterion").unstack()
    assert (loss["dgcv"] / loss["oracle"]).between(1, 1.2).all()
    assert loss["ngcv"].iloc[0] == pytest.approx(loss["dgcv"].iloc[0])
    assert (loss["ngcv"] > 2 * loss["dgcv"]).iloc[1:].all()


def test_measures_of_the_profile(tmp_path):
    measures = ["centred_score", "chosen_partitions", "score"]
    found = means(periodic_study(tmp_path, 1, measures, partitions=[2, 8, 256]), "measure")
    assert found["chosen_partitions"] == 8
    assert found.filter(like="centred_score").sum() == pytest.approx(0, abs=1e-9)
    assert found["centred_score[256]"] > 0 > found["centred_score[8]"]


def test_million_song_says_where_to_get_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"YearPredictionMSD\.txt.*UCI"):
        smoothsel.run("million-song", out=tmp_path, jobs=1)


@pytest.mark.filterwarnings("ignore:the best")
def test_million_song_on_generated_data(tmp_path):
    rng = np.random.default_rng(0)
    X = (rng.standard_normal((400, 1)) + 0.5 * rng.standard_normal((400, 90))).round(5)
    years = np.rint(1998 + 5 * X[:, 0] + rng.standard_normal(400))
    np.savetxt(tmp_path / "songs.txt", np.column_stack([years, X]), "%.5f", ",")
    changes = {
        "data.path": str(tmp_path / "songs.txt"),
        "data.train_rows": 320,
        "methods.Tuned.random_state": 1,
    }
    results = smoothsel.run("million-song", out=tmp_path / "out", jobs=1, overrides=changes)
    found = means(results, "method", "partitions", "measure")["Tuned", 32]

    def fit(bandwidth, penalty):
        model = DistributedKernelRidge(
            bandwidth=bandwidth, penalty=penalty, partitions=32, validation=0.1, random_state=1
        ).fit(X[:320], years[:320])
        return model.score_, np.mean((model.predict(X[320:]) - years[320:]) ** 2)

    bandwidths, penalties = range(2, 8), np.arange(1, 7) / 4 / 463_715
    scores, errors = np.transpose([[fit(b, p) for p in penalties] for b in bandwidths], (2, 0, 1))
    best = np.unravel_index(scores.argmin(), scores.shape)
    assert found["chosen_bandwidth"] == bandwidths[best[0]]
    assert found["mean_penalty"] == pytest.approx(penalties[best[1]], rel=1e-4)
    assert_allclose(found[["test_mse", "lowest_test_mse"]], [errors[best], errors.min()], 1e-8)
    assert_allclose(found.filter(like="score_by_bandwidth"), scores.min(axis=1), 1e-8)
    assert_allclose(found.filter(like="score_by_penalty"), scores[best[0]], 1e-8)
    assert found["test_mse"] < np.var(years[320:]) / 2
    for name in ("figure7", "figure8a", "figure8b", "figure8c"):
        assert (tmp_path / "out" / "figures" / f"{name}.png").exists()
