import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smoothsel import GAM, InputError

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "x": RNG.uniform(1, 2, 60),
        "Sepal.Width": RNG.random(60),
        "body mass": RNG.random(60),
        "class": list("ab") * 30,
        "id": np.arange(60) % 6,
        "when": pd.date_range("2020-01-01", periods=60),
    }
)
Y = RNG.normal(size=60)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("y ~ 1", []),
        ("~ s(Sepal.Width, k=4) + `body mass`", ["body mass", "s(Sepal.Width)"]),
        ("x*class + class:x", ["x", "class", "class:x"]),
        ("(x + id):class", ["x:class", "id:class"]),
        ("I(x^2 - 1) + as.factor(id) + s(log(x))", ["I(x^2-1)", "factor(id)", "s(log(x))"]),
        ("s(x, by=class) + offset(log(x))", ["s(x):classa", "s(x):classb"]),
        ("te(x, id, k=c(4, 3), bs=c('cr', 'cc'))", ["te(x,id)"]),
        ('s(id, bs="re") + s(x, class, bs="re")', ["s(x,class)", "s(id)"]),
    ],
)
def test_terms_are_named_as_in_mgcv(formula, names):
    assert list(GAM(formula).fit(FRAME, Y).terms_.index) == names


@pytest.mark.parametrize(
    "text", ["2*x^2+1", "(x-1)^2", "(x+id)^2", "(x/2)^2", "2^(x+1)", "log((x+1)^2)", "-x^2+x"]
)
def test_arithmetic_is_that_of_r(text):
    column = FRAME.eval(text.replace("^", "**"), engine="python")
    written = GAM(f"I({text})").fit(FRAME, Y).coefficients_
    assert_allclose(written, GAM("z").fit(FRAME.assign(z=column), Y).coefficients_)
    assert written.index[1] == f"I({text})"
    assert_allclose(
        GAM(f"offset({text})").fit(FRAME, Y).predict(FRAME), column + np.mean(Y - column)
    )


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("s(xx)", "unknown column 'xx'; did you mean 'x'"),
        ("s(x", "check its brackets"),
        ("log(y) ~ x", "only what follows the ~"),
        ("x - 1", "always has an intercept"),
        ("x^2", r"arithmetic in I\(\)"),
        ("I(x:id)", "not allowed; use numbers"),
        ("x + (1 | id)", 'bs="re"'),
        ("s(x, id)", r"write te\(x,id\)"),
        ("s(x, sp=1)", "unknown option of s"),
        ("s(x, bs='fs')", "unknown bs 'fs'"),
        ("s(x, k=2)", "3 or more"),
        ("s(x, k=0)", "3 or more"),
        ("s(x, period=12)", 'goes with bs="cc"'),
        ("te(x, id, k=c(3, 3, 3))", r"c\(\) of 2"),
        ("s(x):class", "use by="),
        ("s(x) + s(x, k=5)", r"s\(x\) twice"),
        ("s(class)", "class must hold numbers"),
        ("log(class)", "a factor or text cannot enter"),
        ("offset(class)", "must hold numbers"),
        ("s(x, id, bs='re')", r"write factor\("),
        ("log(x - 1.5)", r"log\(x-1.5\) is NaN at index"),
        ("s(when)", "holds dates"),
        ("print(x)", "unknown function 'print'"),
    ],
)
def test_a_bad_formula_is_explained(formula, words):
    with pytest.raises(InputError, match=words):
        GAM(formula).fit(FRAME, Y)
