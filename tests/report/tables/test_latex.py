import shutil
import subprocess

import pytest

from smoothsel.report.estimates import Estimates
from smoothsel.report.tables import latex
from smoothsel.report.tables.build import study_grids

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")


def write_tables(results, folder):
    text = latex.document(results.title, study_grids(Estimates(results)))
    (folder / "table.tex").write_text(text, "ascii")


def compiled(folder, name):
    """The log of a run of pdflatex that succeeded."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
    assert (folder / f"{name}.pdf").exists()
    return run.stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("50% & a_b", r"50\% \& a\_b"),
        (r"\input{x}", r"$\backslash$input$\{$x$\}$"),
        ("λ é", r"$\lambda$ \'{e}"),
        ("--jobs", "-{}-jobs"),
        ("中", "{[U+4E2D]}"),
    ],
)
def test_escape(text, expected):
    assert latex.escape(text) == expected


@needs_pdflatex
def test_hostile_tables_compile_alone_and_inside_a_paper(hostile, tmp_path):
    write_tables(hostile, tmp_path)
    compiled(tmp_path, "table")
    alphabets = latex.escape("".join(map(chr, [*range(0x500), *range(0x2000, 0x2300)])))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}"
        rf"\typeout{{CARRIED ON}} {alphabets.replace(']}', ']} ')} \end{{document}}"
    )
    assert "CARRIED ON" in compiled(tmp_path, "paper")


@needs_pdflatex
def test_a_wide_and_long_table_is_split_to_fit_the_page(study, tmp_path):
    methods = {f"Method {i}": {"shift": -i * 1e7} for i in range(11)}
    write_tables(study(methods, vary={"n": list(range(2, 52))}, replicates=2), tmp_path)
    log = compiled(tmp_path, "table")
    assert "Overfull" not in log
    assert "Float too large" not in log
