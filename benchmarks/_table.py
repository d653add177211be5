"""The Markdown table of results, and the versions and hardware below it."""

import os
import platform
import re
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import packages_distributions, version
from pathlib import Path

from benchmarks.harness import Figure, Job, Peer, Result

Row = list[str]  # the columns, then the targets and whether each is met

_COLUMNS = ["job", "contender", "time", "time / ours", "MSE", "peak MB"]
_PACKAGES = ("smoothsel", "numpy", "scipy", "numba", "scikit-learn")


def our_row(job: Job, ours: Result) -> Row:
    targets: dict[str, bool | None] = {}
    if job.seconds is not None:
        targets[f"at most {_time(job.seconds)}"] = ours.seconds <= job.seconds
    if job.megabytes is not None:
        met = None if ours.megabytes is None else ours.megabytes <= job.megabytes
        targets[f"at most {_number(job.megabytes)} MB"] = met
    return [_title(job), "smoothsel", *_measured(ours, ours), *_verdict(targets)]


def peer_row(peer: Peer, theirs: Result, ours: Result) -> Row:
    targets: dict[str, bool | None] = {}
    if peer.speedup is not None:
        met = theirs.seconds >= peer.speedup * ours.seconds
        targets[f"ours {_number(peer.speedup)} times as fast"] = met
    if peer.lower_mse:
        targets["our MSE lower"] = (
            None if ours.mse is None or theirs.mse is None else ours.mse < theirs.mse
        )
    return ["", peer.name, *_measured(theirs, ours), *_verdict(targets)]


def figure_row(figure: Figure, results: Mapping[str, Result]) -> Row:
    try:
        value = figure.value(results)
    except KeyError as missing:
        return absent_row(None, figure.name, f"needs {missing}")
    targets = {}
    if figure.at_least is not None:
        targets[f"at least {_number(figure.at_least)}"] = value >= figure.at_least
    if figure.at_most is not None:
        targets[f"at most {_number(figure.at_most)}"] = value <= figure.at_most
    return ["", f"{figure.name}: {_number(value)}", "", "", "", "", *_verdict(targets)]


def absent_row(job: Job | None, contender: str, reason: str) -> Row:
    return [_title(job) if job else "", contender, reason, "", "", "", "", ""]


def markdown(rows: Iterable[Row]) -> str:
    """The measurements, without the targets."""
    rule = ["---", "---", "---:", "---:", "---:", "---:"]
    return "\n".join(f"| {' | '.join(row[: len(rule)])} |" for row in (_COLUMNS, rule, *rows))


def misses(rows: Iterable[Row]) -> Iterator[str]:
    job = ""
    for title, contender, *_, targets, verdicts in rows:
        job = title or job
        for target, verdict in zip(targets.split("; "), verdicts.split("; "), strict=True):
            if verdict == "no":
                yield f"Missed: {job}: {contender}: {target}"


def environment(peers: Sequence[Peer]) -> str:
    """The hardware, and the versions of what ran."""
    modules = {module for peer in peers if callable(peer.run) for module in peer.needs}
    owners = packages_distributions()
    packages = dict.fromkeys([*_PACKAGES, *sorted(p for m in modules for p in owners.get(m, ()))])
    software = [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in packages)]
    r_peers = [peer for peer in peers if isinstance(peer.run, str)]
    if r_peers:
        software.append(_r_versions({package for peer in r_peers for package in peer.needs}))
    return (
        f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}. "
        f"One thread each unless stated.\n{', '.join(software)}."
    )


def _r_versions(packages: set[str]) -> str:
    parts = ['paste("R", getRversion(), "with", basename(dirname(extSoftVersion()["BLAS"])))']
    parts += [f'paste("{p}", packageDescription("{p}")$Version)' for p in sorted(packages)]
    code = f'cat({", ".join(parts)}, sep = ", ")'
    return subprocess.run(["Rscript", "-e", code], capture_output=True, text=True).stdout


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else []
    return models[0] if models else platform.processor()


def _title(job: Job) -> str:
    return job.name if job.cores == 1 else f"{job.name} ({job.cores} cores)"


def _measured(result: Result, ours: Result) -> Row:
    ratio = None if result is ours else result.seconds / ours.seconds
    return [_time(result.seconds), _number(ratio), _number(result.mse), _number(result.megabytes)]


def _verdict(targets: Mapping[str, bool | None]) -> Row:
    words = ("unknown" if met is None else "yes" if met else "no" for met in targets.values())
    return ["; ".join(targets), "; ".join(words)]


def _time(seconds: float) -> str:
    return f"{_number(seconds)} s" if seconds >= 1 else f"{_number(seconds * 1e3)} ms"


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
