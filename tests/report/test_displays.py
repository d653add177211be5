import pytest

from smoothsel.study.config.displays import Figure, Table, names, problems


@pytest.mark.parametrize(
    ("display", "key", "message"),
    [
        (Table(measure="mes"), "measure", "did you mean 'mse'"),
        (Table(measure="mse", rows=["methods"]), "rows", "did you mean 'method'"),
        (Table(measure="mse", rows=["n"], columns=["n"]), "columns", "placed twice"),
        (Figure(kind="curve", where={"m": 3}), "where", "unknown column 'm'"),
        (Figure(kind="scatter"), "kind", "needs `versus`"),
        (Figure(kind="qq", x="n"), "x", "applies to kind curve or box"),
        (Figure(kind="box", measure="seconds"), "measure", "needs kind curve"),
    ],
)
def test_a_problem_names_its_key(display, key, message):
    [(found_key, found)] = problems(display, ["n"], ["mse"])
    assert found_key == key
    assert message in found


def test_keys_and_timings_are_known():
    figure = Figure(kind="curve", measure=["order[2]", "seconds"], x="key", color="measure")
    assert not list(problems(figure, [], ["order"]))


def test_no_two_figures_share_a_file_even_where_case_is_ignored():
    figures = [Figure(kind="box", name=name) for name in (None, "box", "Box", None)]
    assert names(figures) == ["box-2", "box", "Box-3", "box-4"]
