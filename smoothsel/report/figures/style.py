"""The look that all figures share.

Build a `matplotlib.figure.Figure` and `render` it inside ``with styled():``. Nothing here touches
pyplot or a back end, and the user's own Matplotlib settings are neither used nor changed.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import rcsetup, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from PIL import Image

# Okabe and Ito's colours without the yellow, which vanishes on white, and three of Paul Tol's.
# Black is last, as it also stands for a series that needs no colour.
COLORS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00",
    "#56B4E9", "#882255", "#999933", "#332288", "#000000",
)  # fmt: skip
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*", "h")
# Markers are filled differently too, for series that no line joins.
LINES: tuple[dict[str, Any], ...] = (
    {"linestyle": "-"},
    {"linestyle": (0, (3.5, 1.5)), "markerfacecolor": "white", "markeredgewidth": 0.8},
    {"linestyle": (0, (1, 1.2)), "fillstyle": "left", "markeredgewidth": 0.6},
    {"linestyle": (0, (5, 1.2, 1, 1.2)), "fillstyle": "bottom", "markeredgewidth": 0.6},
    {"linestyle": (0, (8, 2)), "fillstyle": "right", "markeredgewidth": 0.6},
)
GREY = "#8C8C8C"  # data and reference lines
COLUMN_WIDTH, PAGE_WIDTH = 3.5, 7.0  # of a journal, in inches
DPI = 170
# The ticks in each decade of a log axis that spans less than so many.
_LOG_STEPS = ((1.0, (1, 2, 3, 5)), (1.7, (1, 2, 5)), (2.4, (1, 3)), (np.inf, (1,)))

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#444444",
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": rcsetup.cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlepad": 4,
    "axes.titlesize": 8,
    "figure.labelsize": 8,
    "figure.titlesize": 9,
    "font.size": 8,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a user's "$" is a dollar
    "xtick.labelsize": 7,
    "xtick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 7,
    "ytick.major.size": 2.5,
    "ytick.major.width": 0.6,
}


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's defaults under our style, for the length of the block."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        yield


def series_style(index: int) -> dict[str, Any]:
    """Colour and marker of a series. Both differ, so that it survives printing in grey."""
    return {"color": COLORS[index % len(COLORS)], "marker": MARKERS[index % len(MARKERS)]}


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis without mathtext, which `styled` turns off. Call it after plotting."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    else:
        steps = next(steps for most, steps in _LOG_STEPS if decades < most)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=6))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _log_label(value)))
    axis.set_minor_locator(ticker.NullLocator())


def _log_label(value: float) -> str:
    if value <= 0 or 1e-3 <= value < 1e5:
        return f"{value:g}"
    mantissa, exponent = f"{value:e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if float(mantissa) == 1 else f"{float(mantissa):g}·{power}"


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Embed fonts without their rules for placing glyphs, which a PDF has placed already.

    Subsetting those rules is half the cost of a small figure, and Matplotlib has no setting for it.
    """
    from fontTools.subset import Options

    usual = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*usual, "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def render(figure: Figure, kind: Literal["png", "pdf"]) -> bytes:
    """The bytes of a figure, free of dates and versions so that they are the same every time."""
    buffer = io.BytesIO()
    if kind == "pdf":
        unstamped = dict.fromkeys(["CreationDate", "Creator", "Producer"])
        with _without_layout_tables():
            figure.savefig(buffer, format="pdf", dpi=DPI, metadata=unstamped)
        return buffer.getvalue()
    figure.set_dpi(DPI)
    figure.savefig(buffer, format="rgba", dpi=DPI)
    image = Image.frombytes(
        "RGB", figure.canvas.get_width_height(), buffer.getvalue(), "raw", "RGBX"
    )
    # A palette makes a chart a third of the size.
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE)
    compact = io.BytesIO()
    image.save(compact, format="png", dpi=(DPI, DPI))
    return compact.getvalue()
