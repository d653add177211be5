"""Record what a release promises: its public surface, and a pickled fit of each estimator.

Run it with that release on the path, as `python tests/released/record.py COMMIT`. The folders that
it writes are never edited.
"""

import inspect
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import smoothsel
from smoothsel.cli.main import main
from smoothsel.estimators.registry import ESTIMATORS

ANSWERS = ("predict", "predict_interval", "local_penalty", "components", "component_interval")
VARIANTS = {
    **{family: {"family": family} for family in ("student", "poisson", "binomial")},
    "ar1": {"ar1": "auto"},
    "fixed-ar1": {"ar1": 0.4},
    "auto": {"criterion": "auto"},
    "partitions": {"partitions": 2},
    "centres": {"centres": 20},
    "robust": {"interval": "robust", "linear": [0]},
    "terms": {"formula": 'x1 + te(x2, x3, k=4) + s(x2, by=x1, bs="cc") + s(I(x1 > 0.5), bs="re")'},
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: {"default": repr(p.default)}
        | ({} if p.kind is p.KEYWORD_ONLY else {"position": position})
        for position, p in enumerate(parameters)
    }


def python_names():
    names = {name: getattr(smoothsel, name) for name in smoothsel.__all__}
    found = {}
    for name, target in names.items():
        is_exception = inspect.isclass(target) and issubclass(target, Exception)
        found[name] = {} if is_exception else signature(target)
        for method, function in inspect.getmembers(target, inspect.isfunction):
            if not method.startswith("_") and function.__module__.startswith("smoothsel"):
                found[f"{name}.{method}"] = signature(function)
    return found


def flags():
    def described(parameter):
        default = parameter.default
        return repr(default) if isinstance(default, bool | int | float | str) else None

    return {
        name: {flag: described(p) for p in command.params for flag in p.opts}
        for name, command in main.commands.items()
    }


def built_ins():
    """Each name that `smoothsel list` prints, with its settings' defaults and choices."""
    found, entries, settings = {}, {}, {}
    for line in CliRunner().invoke(main, ["list"]).stdout.splitlines():
        name, _, rest = line.strip().partition(": ")
        if line.startswith("      "):
            default, _, choices = rest.partition("  (")
            named = filter(None, choices.rstrip(")").split(" | "))
            settings[name] = {"default": default, "choices": dict.fromkeys(named)}
        elif line.startswith("  "):
            settings = entries[name] = {}
        elif line:
            entries = found[line] = {}
    return found


def config_keys():
    schema = json.loads(CliRunner().invoke(main, ["list", "--schema"]).stdout)
    models = {"top": schema, **schema["$defs"]}
    return {
        name: {
            key: {"default": about["default"]} if "default" in about else {}
            for key, about in keys.items()
        }
        for name, model in models.items()
        if (keys := model.get("properties"))
    }


def surface():
    return {
        "python": python_names(),
        "flags": flags(),
        "built-ins": built_ins(),
        "config": config_keys(),
    }


def answers(model, X):
    return {name: np.asarray(getattr(model, name)(X)) for name in ANSWERS if hasattr(model, name)}


def response(rng, mean, family):
    if family == "poisson":
        return rng.poisson(np.exp(1 + mean)).astype(float)
    if family == "binomial":
        return (rng.random(len(mean)) < 1 / (1 + np.exp(2 - 4 * mean))).astype(float)
    return mean + 0.2 * rng.standard_normal(len(mean))


def pickled_fit(name, settings):
    rng = np.random.default_rng(1)
    columns = 1 if name.endswith(("spline", "wavelet")) else 3
    X, new = rng.uniform(size=(64, columns)), rng.uniform(-0.05, 1.05, size=(25, columns))
    y = response(rng, np.sin(7 * X[:, -1]) + X[:, 0], settings.get("family"))
    model = getattr(smoothsel, ESTIMATORS[name].partition(":")[2])(**settings)
    with warnings.catch_warnings(action="ignore"):
        model.fit(X, y)
    attributes = [key for key in dir(model) if key.endswith("_") and not key.startswith("_")]
    kept = {"model": model, "X": X, "y": y, "new": new, "answers": answers(model, new)}
    return pickle.dumps(kept | {"attributes": attributes, "shown": repr(model)}, protocol=5)


def variants(name):
    """The default fit, and one for each setting that changes what a fit holds."""
    takes = inspect.signature(getattr(smoothsel, ESTIMATORS[name].partition(":")[2])).parameters
    yield name, {}
    for label, settings in VARIANTS.items():
        if settings.keys() <= takes.keys():
            yield f"{name}-{label}", settings


if __name__ == "__main__":
    folder = Path(__file__).with_name(sys.argv[1])
    folder.mkdir()
    (folder / "surface.json").write_text(json.dumps(surface(), indent=1) + "\n")
    for estimator in ESTIMATORS:
        for label, settings in variants(estimator):
            try:
                (folder / f"{label}.pickle").write_bytes(pickled_fit(estimator, settings))
            except smoothsel.InputError as refusal:
                print(f"{label} is not in this release: {refusal}")
