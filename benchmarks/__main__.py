"""``python -m benchmarks [TOPIC...]``: the table on standard output, all else on standard error."""

import pkgutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from subprocess import CalledProcessError
from typing import Any

import click

import benchmarks
from benchmarks import _table
from benchmarks.harness import Job, Peer, Result, measure, r_has

TOPICS = sorted(
    module.name
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if module.name != "harness" and not module.name.startswith("_")
)


@dataclass
class Bench:
    """The table so far. A contender that fails costs its own rows and no others."""

    rows: list[_table.Row] = field(default_factory=list)
    peers: list[Peer] = field(default_factory=list)  # those that ran
    failed: bool = False

    def run_topic(self, module: str) -> None:
        results: dict[str, Result] = {}
        for job in import_module(module).JOBS:
            if job.needs and not r_has(job.needs):
                self.rows.append(_table.absent_row(job, "smoothsel", "needs R for its data"))
                continue
            data = job.data()
            if ours := self._measure(module, job, None, data):
                results[job.name] = ours
                self.rows.append(_table.our_row(job, ours))
                peers = self._run_peers(module, job, data, ours)
                self.rows += [_table.figure_row(figure, results | peers) for figure in job.figures]

    def _run_peers(self, module: str, job: Job, data: Any, ours: Result) -> dict[str, Result]:
        results = {}
        for peer in job.peers:
            if not peer.is_installed():
                click.echo(f"{job.name}: skipping {peer.name}, which is not installed", err=True)
                self.rows.append(_table.absent_row(None, peer.name, "not installed"))
            elif theirs := self._measure(module, job, peer, data):
                results[peer.name] = theirs
                self.peers.append(peer)
                self.rows.append(_table.peer_row(peer, theirs, ours))
        return results

    def _measure(self, module: str, job: Job, peer: Peer | None, data: Any) -> Result | None:
        name = peer.name if peer else "smoothsel"
        click.echo(f"{job.name}: {name}", err=True)
        try:
            return measure(module, job, peer, data)
        except CalledProcessError:  # its own message is on standard error already
            self.failed = True
            self.rows.append(_table.absent_row(None if peer else job, name, "**failed**"))
            return None


@click.command()
@click.argument("topics", nargs=-1, type=click.Choice(TOPICS))
def main(topics: Sequence[str]) -> None:
    """Run the topics given, or all. Exit 1 if a contender fails; a missed target is only shown."""
    bench = Bench()
    for topic in topics or TOPICS:
        bench.run_topic(f"benchmarks.{topic}")
    click.echo(f"{_table.markdown(bench.rows)}\n\n{_table.environment(bench.peers)}")
    for miss in _table.misses(bench.rows):
        click.echo(miss, err=True)
    sys.exit(bench.failed)


if __name__ == "__main__":
    main()
