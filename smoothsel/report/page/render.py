"""The report as one self-contained HTML page."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import yaml

from smoothsel.report.estimates import Estimates, describe, label
from smoothsel.report.figures.draw import Drawing
from smoothsel.report.tables.build import (
    MOST_DEFAULT_TABLES,
    declared_tables,
    paired_grid,
    table_grid,
)
from smoothsel.report.tables.digits import count
from smoothsel.report.tables.grid import SYMBOLS, Grid
from smoothsel.study.config.displays import Table, as_list

_MOST_PROBLEMS, _MOST_RUNS, _MOST_LEVELS = 30, 20, 30
_LONGEST_MESSAGE = 500


def render_page(estimates: Estimates, grids: Sequence[Grid], drawings: Sequence[Drawing]) -> str:
    """The page, which runs no script and fetches nothing."""
    results = estimates.results
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"base64": lambda png: base64.b64encode(png).decode(), "counted": count}
    folder = files(__package__)
    tables = declared_tables(estimates)
    shown = {name for table in tables for name in as_list(table.measure)}
    others = [name for name in estimates.measures if name not in shown][:MOST_DEFAULT_TABLES]
    timed = (estimates.frame["measure"] == "seconds").any() and "seconds" not in estimates.measures
    verdicts = estimates.frame["verdict"]
    problems, unlisted = _problems(estimates)
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        css=(folder / "page.css").read_text("utf-8"),
        symbols=SYMBOLS,
        title=results.title,
        description=results.config.get("description"),
        design=_design(estimates),
        methods={name: _settings(s) for name, s in results.config.get("methods", {}).items()},
        lacking=results._lacking,
        compared=int((verdicts != "").sum()),
        agree=int((verdicts == "agrees").sum()),
        trouble={
            kind: len(rows.drop_duplicates([*estimates.identity, "replicate"]))
            for kind, rows in estimates.failures.groupby("severity")
        },
        grids=grids,
        errors={
            table.name: table_grid(
                estimates, table.model_copy(update={"spread": "mcse"}), published=False
            )
            for table, grid in zip(tables, grids, strict=False)
            if grid.caption.startswith("Mean (SD)")
        },
        others=[table_grid(estimates, Table(measure=name, spread="mcse")) for name in others],
        paired=[grid for table in tables if (grid := paired_grid(estimates, table))],
        drawings=drawings,
        problems=problems,
        unlisted=unlisted,
        timings=timed
        and table_grid(estimates, Table(measure="seconds", best="none", spread="mcse")),
        runs=[_facts(run) for run in results.provenance.get("runs", [])[-_MOST_RUNS:]],
        config=yaml.dump(
            results.config, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    )


def _settings(settings: Any) -> str:
    """A mapping in words: "estimator = wavelet; levels = 4"."""
    if not isinstance(settings, dict):
        return label(settings)
    return "; ".join(f"{key} = {label(value)}" for key, value in settings.items())


def _design(estimates: Estimates) -> list[str]:
    """What was simulated, in sentences."""
    config, frame = estimates.results.config, estimates.frame
    data = dict(config.get("data", {}))
    scenario = data.pop("scenario", "")
    sentences = [f"Data come from the scenario {scenario}{f' ({_settings(data)})' * bool(data)}."]
    for name in estimates.factors:
        levels = [level for level in frame[name].unique() if level]
        more = f" and {len(levels) - _MOST_LEVELS:,} more" * (len(levels) > _MOST_LEVELS)
        sentences.append(f"The factor {name} takes {', '.join(levels[:_MOST_LEVELS])}{more}.")
    if len(frame):
        tried = frame["replicates"] + frame["failed"]
        sentences.append(
            f"Each combination has {'up to ' if tried.nunique() > 1 else ''}"
            f"{count(tried.max(), 'replicate')}, from seed {config.get('seed')}, and every method "
            f"sees the same data sets. Fits are scored by {', '.join(estimates.measures)}."
        )
    return sentences


def _problems(estimates: Estimates) -> tuple[list[dict[str, Any]], int]:
    """Each distinct message, errors and common ones first, and how many are left unlisted."""
    kind = ["severity", "message"]
    rows = estimates.failures.drop_duplicates([*estimates.identity, "replicate", *kind])
    fits = rows.groupby(kind, dropna=False)["replicate"].transform("size")
    firsts = rows.assign(fits=fits).drop_duplicates(kind)
    listed = firsts.sort_values(["severity", "fits"], ascending=[True, False]).head(_MOST_PROBLEMS)
    return [
        {
            "severity": row["severity"],
            "count": row["fits"],
            "message": str(row["message"])[:_LONGEST_MESSAGE],
            "where": describe(estimates.identity, [row[name] for name in estimates.identity]),
            "replicate": row["replicate"],
        }
        for row in listed.to_dict("records")
    ], len(firsts) - len(listed)


def _facts(run: dict[str, Any]) -> dict[str, str]:
    return {
        key: ", ".join(f"{name} {item}" for name, item in value.items())
        if isinstance(value, dict)
        else label(round(value, 1) if isinstance(value, float) else value)
        for key, value in run.items()
    }
