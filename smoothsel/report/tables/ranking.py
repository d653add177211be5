"""Which method is best under each condition, and which cannot be told from it."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from smoothsel.report.estimates import Estimates

Direction = Literal["lowest", "highest", "none"]
STANDARD_ERRORS = 2  # a paired difference beyond this many tells two methods apart

_WORDS: dict[Direction, set[str]] = {
    "lowest": {"mse", "rmse", "mae", "err", "loss", "inefficiency", "discrepancy", "seconds"}
    | {"model_error", "false_positive_rate"},
    "highest": {"correct", "accuracy", "true_positive_rate"},
}


def direction(measure: str) -> Direction:
    """What is best, judging by the words in a measure's name."""
    words = {measure, *re.findall("[a-z]+", measure.lower())}
    return next((best for best, known in _WORDS.items() if words & known), "none")


def standings(estimates: Estimates, frame: pd.DataFrame, best: Direction | None) -> pd.DataFrame:
    """For each cell of `frame` that has a rival: how it stands against the best.

    Returns ``winner`` (the best cell), ``difference`` from it on common replicates with its
    ``difference_mcse``, and ``standing``: "best", "tied" or "". The oracle sees the truth, so it is
    a yardstick and does not compete.
    """
    signs = {"lowest": 1.0, "highest": -1.0, "none": np.nan}
    sign = {name: signs[best or direction(name)] for name in frame["measure"].unique()}
    loss = (frame["mean"] * frame["measure"].map(sign))[~estimates.is_oracle(frame)].dropna()
    contest = (
        frame.loc[loss.index].groupby([*estimates.conditions, "full_measure"], sort=False).ngroup()
    )
    loss = loss[contest.duplicated(keep=False)]
    by_contest = loss.groupby(contest.loc[loss.index])
    table = pd.DataFrame({"winner": by_contest.transform("idxmin").astype(int)})

    records = estimates.records(table).join(table, on="cell")
    winners = records[records["cell"] == records["winner"]].drop(columns="cell")
    pairs = records.merge(winners, on=["winner", "replicate"], suffixes=("", "_winner"))
    differences = (pairs["value"] - pairs["value_winner"]).groupby(pairs["cell"])
    table = table.join(differences.agg(difference="mean", difference_mcse="sem"))

    close = table["difference"].abs() <= STANDARD_ERRORS * table["difference_mcse"]
    first = loss == by_contest.transform("min")
    return table.assign(standing=np.select([first, close], ["best", "tied"], ""))
