"""`smoothsel init` and `list`: where a new study starts."""

import json
import shlex
from pathlib import Path

import click

from smoothsel.cli import options
from smoothsel.errors import InputError, unknown
from smoothsel.study.config.bundled import bundled_studies

_TOPICS = ("estimators", "criteria", "scenarios", "measures", "studies")


@click.command()
@click.argument("folder", metavar="[DIR]", default=".", type=options.PATH)
@click.option("--from", "bundled", metavar="STUDY", help="Copy this bundled study instead.")
def init(folder: Path, bundled: str | None) -> None:
    """Write a working study with a plug-in into DIR, or copy a bundled study."""
    from smoothsel.datafiles.write import write_atomically
    from smoothsel.study.config.yaml_source import read_source

    if bundled is None:
        home, names = Path(__file__).parent / "starter", ["study.yaml", "mine.py"]
    elif config := bundled_studies().get(bundled):
        published = read_source(config).values.get("published")
        home, names = config.parent, [config.name, *([published] if published else [])]
    else:
        raise InputError(unknown("bundled study", bundled, bundled_studies()))
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    files = {folder / name: (home / name).read_bytes() for name in names}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists already; nothing was written")
    for path, content in files.items():
        write_atomically(path, content)
        click.echo(f"Wrote {path}")
    click.echo(f"Next: smoothsel run {shlex.quote(str(folder / names[0]))}")


@click.command("list")
@click.argument("topic", required=False, type=click.Choice(_TOPICS))
@click.option("--schema", is_flag=True, help="Print the config's JSON Schema, for editors.")
def list_builtins(topic: str | None, schema: bool) -> None:
    """Show the built-ins with their settings and defaults, and the bundled studies."""
    from smoothsel.study.plan.catalogue import json_schema, listing

    if schema:
        click.echo(json.dumps(json_schema(), indent=2))
    else:
        click.echo(
            "\n\n".join("\n".join(listing(name)) for name in ([topic] if topic else _TOPICS))
        )
