"""Tables for the terminal."""

from smoothsel.study.results import Results


def render_tables(results: Results, bold: bool) -> str:
    """All the tables of a study, with ANSI bold if `bold`."""
    return f"{results.title}\n{results.summary.to_string(index=False)}"
