"""What `tune` adds to the fits of its candidates."""

from time import process_time

import numpy as np

from benchmarks.harness import Figure, Job
from smoothsel.study.plan.planner import Study, plan_study
from smoothsel.study.run.worker.attempt import Attempts
from smoothsel.study.run.worker.replicate import replicates_of
from smoothsel.study.run.worker.task import Task

REPLICATES = 20
GRID = np.geomspace(0.005, 0.3, 50).tolist()


def kernel_smoother(x, y, size):
    def weights_at(points):
        kernel = np.exp(-0.5 * ((points[:, None] - x) / size) ** 2)
        return kernel / kernel.sum(axis=1, keepdims=True)

    hat = weights_at(x)
    return {"fitted": hat @ y, "df": np.trace(hat), "predict": lambda new: weights_at(new) @ y}


def ridge(x, y, size):
    from sklearn.linear_model import Ridge

    model, squares = Ridge(size).fit(x, y), np.linalg.svd(x - x.mean(0), compute_uv=False) ** 2
    df = 1 + np.sum(squares / (squares + size))
    return {"fitted": model.predict(x), "df": df, "predict": model.predict}


SCENARIOS = {
    "ridge": {"scenario": "linear_model", "p": 10, "coefficients": [1, 1, 1]},
    "kernel_smoother": {"scenario": "signal", "signal": "sine"},
}


def planned(name: str) -> Study:
    method = {
        "estimator": f"benchmarks.tuning:{name}",
        "tune": {"size": GRID},
        "criteria": ["validation", "oracle", "gcv", "aicc", "sic"],
    }
    data = SCENARIOS[name] | {"n": 100, "validation_rows": 100}
    return plan_study({"replicates": REPLICATES, "data": data, "methods": {"A": method}})


def in_turns(name: str) -> dict[str, float]:
    """Each replicate through a worker's own loop and then a bare one, so that drift cancels."""
    study, seconds = planned(name), {"tuned": 0.0, "bare": 0.0}
    cell, method = study.cells[0], globals()[name]
    attempts = Attempts(Task(cell, study.measures, []), lambda *stage: None)
    for replicate in replicates_of(cell, range(1, REPLICATES + 1)):
        entries, start = replicate.data.entries(), process_time()
        for arm in range(len(cell.arms)):
            record = attempts.record(replicate, arm)
            assert record.error is None, record.error
        middle = process_time()
        for size in GRID:
            method(entries["x"], entries["y"], size)["predict"](entries["x_validation"])
        seconds["tuned"] += middle - start
        seconds["bare"] += process_time() - middle
    return seconds


def job(name: str, label: str) -> Job:
    title = f"`tune`: 50 candidates of {label} under five criteria, and their bare fits"

    def ratio(results) -> float:
        return results[title].values["tuned"] / results[title].values["bare"]

    def per_fit(results) -> float:
        return 1000 * results[title].values["bare"] / (REPLICATES * len(GRID))

    figures = [Figure("ms a bare fit", per_fit), Figure("tuned over bare", ratio, at_most=1.2)]
    return Job(title, in_turns, lambda: name, figures=figures)


JOBS = [job("ridge", "scikit-learn's Ridge"), job("kernel_smoother", "a kernel smoother")]
