"""Options that several commands share."""

from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

seed = click.option("--seed", type=int, help="In place of the config's seed.")
assignments = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key of the config, such as data.snr=3 or 'vary.n=[64, 128]'.",
)


def parsed(assignments: tuple[str, ...]) -> dict[str, Any]:
    from smoothsel.study.config.yaml_source import parse_assignment

    return dict(map(parse_assignment, assignments))
