"""Telling the user, while a run goes on, of methods that fail and of fits that seem stuck."""

from collections import defaultdict

from smoothsel.progress import duration, notify
from smoothsel.study.config.columns import in_words
from smoothsel.study.run.worker.task import Running
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.record import Record

FAILURES_TO_REPORT_EARLY = 3
LONG_SECONDS = 10.0  # no shorter fit is remarked on
LONG_SECONDS_OF_A_FIRST = 30.0  # where there is none to compare it with
TIMES_THE_SLOWEST = 20


class Watch:
    def __init__(self, manifest: Manifest) -> None:
        self.labels = {row.key: row.labels for row in manifest.rows}
        self.failures: defaultdict[str, int] = defaultdict(int)
        self.slowest: dict[str, float] = {}  # of each key's successes
        self.said: set[object] = set()

    def see(self, records: list[Record]) -> None:
        """Speaks up as soon as a method has failed on all of its first replicates in a cell."""
        for record in records:
            if record.error is None:
                if record.seconds >= self.slowest.get(record.key, 0):
                    self.slowest[record.key] = record.seconds
            elif record.key not in self.slowest:
                self.failures[record.key] += 1
                if self.failures[record.key] == FAILURES_TO_REPORT_EARLY:
                    method, where = self._named(record.key)
                    self._say_once(
                        method,
                        f"Warning: {method} failed on all of its first {FAILURES_TO_REPORT_EARLY} "
                        f"replicates{where}: {record.error}",
                    )

    def see_running(self, fits: list[Running]) -> None:
        for fit in fits:
            slowest = self.slowest.get(fit.key)
            if fit.is_compiling:
                self._say_once(None, "Compiling numerical code; for built-ins this happens once.")
            elif slowest is None and fit.seconds > LONG_SECONDS_OF_A_FIRST:
                method, _ = self._named(fit.key)
                self._say_once((method,), f"Still running: {self.describe(fit)}. {_ADVICE}")
            elif slowest is not None and fit.seconds > max(
                LONG_SECONDS, TIMES_THE_SLOWEST * slowest
            ):
                others = f"its other replicates took at most {slowest:.2g} s"
                self._say_once(fit[:2], f"Still running: {self.describe(fit)}; {others}. {_ADVICE}")

    def describe(self, fit: Running) -> str:
        method, where = self._named(fit.key)
        return f"{method}{where}, replicate {fit.replicate}, for {duration(fit.seconds)}"

    def _named(self, key: str) -> tuple[str, str]:
        labels = dict(self.labels[key])
        method = labels.pop("method")
        return method, f" at {in_words(labels)}" if in_words(labels) else ""

    def _say_once(self, about: object, message: str) -> None:
        if about not in self.said:
            self.said.add(about)
            notify(message)


_ADVICE = "The key `timeout` stops fits that take too long."
