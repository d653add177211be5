"""From a config's methods to their arms."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from smoothsel.errors import unknown
from smoothsel.estimators import interface
from smoothsel.plugins.call import Call
from smoothsel.plugins.code import Code, load
from smoothsel.study.config.columns import RESERVED, Levels, in_words
from smoothsel.study.config.schema import Config, Method
from smoothsel.study.config.yaml_source import Place
from smoothsel.study.plan.call_reader import CallReader, Written, settings_for
from smoothsel.study.plan.cells import Arm
from smoothsel.study.plan.computed import compute
from smoothsel.study.plan.factors import Factors, read_factors


@dataclass
class ArmPlan:
    """An arm whose settings may yet be computed from those of a cell's data."""

    method: str
    criterion: str
    levels: Levels
    code: Code
    written: Written
    tuning: Written
    timeout: float | None
    _uses: list[str] = field(default_factory=list)  # the names in its formulas
    _made: dict[tuple[float | None, ...], Arm] = field(default_factory=dict)

    @property
    def labels(self) -> Levels:
        return {**self.levels, "method": self.method, "criterion": self.criterion}

    def at(self, of_data: Mapping[str, float], reader: CallReader) -> Arm:
        """The checked arm, for data with these numbers as settings."""
        if (arm := self._made.get(tuple(map(of_data.get, self._uses)))) is None:
            place, known = ("methods", self.method), settings_for("estimator", load(self.code))
            computed = compute(self.written, known, of_data, reader.source)
            call = reader.call("estimator", self.code, {**computed.written, **self.tuning}, place)
            reader.check_estimator(call, computed.written, place)
            arm = Arm(self.method, self.criterion, self.levels, call, self.timeout)
            self._uses = sorted(set().union(*computed.uses.values()))
            self._made[tuple(map(of_data.get, self._uses))] = arm
        return arm


@dataclass(frozen=True)
class MethodPlan:
    label: str
    code: Code
    factors: Factors
    criteria: dict[str, Written]
    timeout: float | None

    @property
    def size(self) -> int:
        return self.factors.size * len(self.criteria)

    def arms(self, of_data: Collection[str]) -> Iterator[ArmPlan]:
        """`of_data` names the data's columns, which a method's factors must not share."""
        taken = RESERVED.union(of_data)
        for one in self.factors:
            levels = {f"method_{key}" if key in taken else key: x for key, x in one.levels.items()}
            for name, tuning in self.criteria.items():
                yield ArmPlan(
                    self.label, name, levels, self.code, one.written, tuning, self.timeout
                )


def plan_method(label: str, config: Config, reader: CallReader) -> MethodPlan:
    method, place, source = config.methods[label], ("methods", label), reader.source
    code = reader.code("estimator", method.estimator, (*place, "estimator"))
    known = settings_for("estimator", load(code))
    fixed, timeout = dict(method.model_extra or {}), method.timeout or config.timeout
    if method.timeout and "timeout" in known:
        fixed["timeout"], timeout = source.values["methods"][label]["timeout"], config.timeout
    for key in fixed.keys() - known.keys():
        if key.startswith("crit"):
            raise source.error((*place, key), unknown("key", key, ["criterion", "criteria"]))
    written = {key: (value, (*place, key)) for key, value in fixed.items()}
    factors = read_factors(source, (*place, "vary"), written, lambda _: known)
    for key in factors.varied & Method.model_fields.keys() - {"timeout"}:
        advice = "list them under `criteria`" if key == "criterion" else "add a method for each"
        raise source.error((*place, "vary", key), f"this cannot be a factor; {advice}")
    criteria = _criteria(method, code, place, {*fixed, *factors.varied}, reader)
    return MethodPlan(label, code, factors, criteria, timeout)


def _criteria(
    method: Method, code: Code, place: Place, settings_given: set[str], reader: CallReader
) -> dict[str, Written]:
    """For each criterion's label, the setting that gives it to the estimator."""
    if method.criteria and method.criterion is not None:
        raise reader.source.error((*place, "criteria"), "give criterion or criteria, not both")
    entries = [(entry, (*place, "criteria", i)) for i, entry in enumerate(method.criteria or [])]
    if method.criterion is not None:
        entries = [(method.criterion, (*place, "criterion"))]
    target = load(code)
    is_ours = isinstance(target, type) and interface.is_smoother(target)
    setting = settings_for("estimator", target).get("criterion")
    if not entries:
        # With a given penalty or df the default criterion may choose nothing, so it is not named.
        is_given = {"penalty", "df"} & settings_given
        return {setting.default if is_ours and setting and not is_given else "": {}}
    if setting is None:
        raise reader.source.error(entries[0][1], f"{method.estimator} takes no criterion")

    criteria: dict[str, Written] = {}
    for entry, where in entries:
        name, label, written = reader.named(entry, where)
        value: Any = reader.code("criterion", name, where) if ":" in name else name
        settings = {key: item for key, (item, _) in written.items()}
        if settings:
            value = {"name": value, **settings}
        if is_ours:
            with reader.at(where):
                tuned = target(**Call(code, {"criterion": value}).arguments())
                interface.check_criterion(tuned)
        label = label or name.rpartition(":")[2] + (f"({in_words(settings)})" if settings else "")
        if label in criteria:
            raise reader.source.error(where, f"two criteria are called {label!r}")
        criteria[label] = {"criterion": (value, where)}
    return criteria
