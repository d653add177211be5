import subprocess
import sys

SCRIPT = """
import sys
from smoothsel.fit_command.startup import quick_imports

with quick_imports():
    from smoothsel import SmoothingSpline
    import smoothsel.fit_command.job
assert not {"scipy.stats", "scipy.optimize"} & set(sys.modules)

# What was put off is whole once it is needed.
from sklearn.base import clone, is_regressor
from sklearn.utils import fixes
assert is_regressor(clone(SmoothingSpline()))
assert fixes.scipy.stats.norm.cdf(0) == 0.5
"""


def test_a_fit_loads_no_more_than_it_needs():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
