from pathlib import Path

import pytest

from smoothsel.study.plan.planner import plan_study
from smoothsel.study.run.runner import Options, run_study
from smoothsel.study.store.folder import Store
from smoothsel.study.summary.frames import load_results
from smoothsel.study.summary.outputs import write_outputs

TOY = Path(__file__).with_name("toy.py")


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Run a study of toy.py's parts, short of its report. Methods give `Shifted`'s settings."""

    def run(methods, measures=("loss",), published=None, out=None, **keys):
        folder = tmp_path_factory.mktemp("study")
        if published:
            (folder / "published.csv").write_text(published, "utf-8")
            keys["published"] = str(folder / "published.csv")
        config = {
            "title": "Toy",
            "replicates": 20,
            "data": {"scenario": f"{TOY}:wave"},
            "methods": {
                name: {"estimator": f"{TOY}:Shifted", **settings}
                for name, settings in methods.items()
            },
            "measures": [
                name if name == "mse" else {"name": f"{TOY}:{name}", "label": name}
                for name in measures
            ],
        }
        plan, store = plan_study(config | keys, {}), Store(out or folder)
        with store.locked():
            run_study(plan, store, Options(jobs=1))
        results = load_results(store)
        write_outputs(results, store.out)
        return results

    return run


@pytest.fixture(scope="session")
def hostile_labels():
    return [
        "<script>document.title='owned'</script>",
        '"><img src=x onerror="document.title=\'owned\'">',
        r"[$\frac{ & 100% #1_a ~^ \end{table} | **b**",
        "_λ é Łódź ß ≤ 中文 🙂 {{ 7*7 }}",
    ]


@pytest.fixture(scope="session")
def hostile(study, hostile_labels):
    """A study with hostile text wherever a user can put text."""
    text = " ".join(hostile_labels) + " </title></pre>\n\n\x1b[2J"
    methods = {label: {"shift": i, "message": text} for i, label in enumerate(hostile_labels)}
    methods[hostile_labels[0]]["fail_above"] = 1
    display = {"measure": "loss", "title": text, "reproduces": text}
    return study(
        methods,
        title=text,
        description=text,
        vary={"shape": hostile_labels},
        published="measure,mean\nloss,100\n",
        notes=[{"text": text}],
        tables=[display],
        figures=[{"kind": "curve", "x": "shape", "xlabel": text, "ylabel": text, **display}],
    )
