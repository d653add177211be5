"""The machine-readable files of a results folder."""

import json
from pathlib import Path

import yaml

from smoothsel.datafiles.write import write_atomically, write_csv
from smoothsel.study.summary.results import Results

_HEADER = "# The config as smoothsel ran it. Paths are relative to the original config.\n"


def write_outputs(results: Results, out: Path) -> None:
    write_csv(results.summary, out / "summary.csv", "%.12g")
    for name in ("comparison", "statistics", "paired", "failures", "timings"):
        frame, path = getattr(results, name), out / f"{name}.csv"
        if frame.empty:
            path.unlink(missing_ok=True)
        else:
            write_csv(frame, path, "%.12g" if name == "comparison" else "%.5g")
    write_atomically(out / "provenance.json", json.dumps(results.provenance, indent=2) + "\n")

    path = out / "config.yaml"
    if not path.exists() or path.read_bytes().startswith(_HEADER.encode()):  # never the user's own
        text = yaml.safe_dump(results.config, sort_keys=False, allow_unicode=True, width=100)
        write_atomically(path, _HEADER + text)
