"""The machine-readable files of a results folder."""

import json
from pathlib import Path

import yaml

from smoothsel.datafiles.safe_csv import write_csv
from smoothsel.datafiles.write import write_atomically
from smoothsel.study.store.output_folder import CONFIG_HEADER
from smoothsel.study.summary.results import Results


def write_outputs(results: Results, out: Path) -> None:
    write_csv(results.summary, out / "summary.csv", "%.12g")
    for name in ("comparison", "statistics", "solution", "paired", "failures", "timings"):
        frame, path = getattr(results, name), out / f"{name}.csv"
        if not frame.empty:
            write_csv(frame, path, "%.12g" if name in ("comparison", "statistics") else "%.5g")
    write_atomically(out / "provenance.json", json.dumps(results.provenance, indent=2) + "\n")
    text = yaml.safe_dump(results.config, sort_keys=False, allow_unicode=True, width=100)
    write_atomically(out / "config.yaml", CONFIG_HEADER + text)
