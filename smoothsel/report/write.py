"""Write a study's report to its folder."""

from pathlib import Path

from smoothsel.datafiles.write import write_atomically
from smoothsel.report.terminal import render_tables
from smoothsel.study.results import Results


def write_report(results: Results, out: Path) -> None:
    """Write table.md."""
    write_atomically(out / "table.md", f"```\n{render_tables(results, bold=False)}\n```\n")
