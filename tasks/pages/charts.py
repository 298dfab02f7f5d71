"""Charts as inline SVG, which needs no script and prints sharply."""

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence

from matplotlib import rc_context, rcdefaults, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from schemas.problems import printable
from tasks.pages.words import formatted

BLUE, GREY, RED = "#1f5f99", "#7d8791", "#b3362d"
LINE_STYLES = ("-", "--", ":", "-.")
# They differ in lightness too, for grey print and for colour-blind readers.
CLUSTER_COLOURS = {"green": "#5aab7c", "yellow": "#f4d166", "red": RED}
GRADE_COLOURS = {1: "#5aab7c", 2: "#e8bf3f", 3: "#dd7a2e", 4: "#8f2019"}

_LABEL_CHARACTERS = 36
_LATEST_YEAR = 2400
_POINTS_AN_INCH, _MARGIN_IN_LETTERS = 72, 0.4


def chart(title: str, width: float, height: float, draw: Callable[[Axes], None]) -> str:
    """Let `draw` fill one pair of axes, and give the chart as SVG. Sizes are in inches."""
    with rc_context(), warnings.catch_warnings():
        _set_style()
        # The browser draws the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), dpi=_POINTS_AN_INCH)
        canvas = FigureCanvasSVG(figure)
        axes = figure.add_subplot()
        axes.set_title(label(title), loc="left", fontweight="bold", fontsize=10)
        set_ticks(axes.xaxis)
        set_ticks(axes.yaxis)
        draw(axes)
        # Fitted once by hand. With a layout of its own, a figure is fitted and drawn twice.
        TightLayoutEngine(pad=_MARGIN_IN_LETTERS).execute(figure)
        text = io.StringIO()
        canvas.print_svg(text, metadata={"Date": None})  # type: ignore[no-untyped-call]
    svg = text.getvalue()
    svg = re.sub(r"(?s)<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1)
    return re.sub(r'<svg[^>]*(viewBox="[^"]*")[^>]*>', r"<svg \1>", svg, count=1)


def _set_style() -> None:
    rcdefaults()
    rcParams["svg.fonttype"] = "none"
    rcParams["svg.hashsalt"] = "gridlife"
    rcParams["text.parse_math"] = False  # A station may be called $5.
    rcParams["font.size"] = 9
    rcParams["font.sans-serif"] = ["DejaVu Sans", "Verdana"]
    rcParams["axes.spines.top"] = rcParams["axes.spines.right"] = False
    rcParams["axes.edgecolor"] = GREY
    rcParams["legend.frameon"] = False


def set_ticks(axis: Axis) -> None:
    """Write an axis's numbers in the report's language. Possible years get no thousands mark."""

    def text(value: float, _: object) -> str:
        is_large = max(map(abs, axis.get_view_interval())) > _LATEST_YEAR
        # Adding 0.0 turns -0 into 0.
        return formatted(round(value, 9) + 0.0, ",.10g" if is_large else ".10g")

    axis.set_major_formatter(text)


def label(text: str) -> str:
    """A user's text, made printable and short enough for a chart."""
    text = printable(text)
    return text if len(text) <= _LABEL_CHARACTERS else text[: _LABEL_CHARACTERS - 1] + "…"


def bar_chart(
    names: Sequence[str], series: Mapping[str, tuple[Sequence[float], str]], unit: str
) -> str:
    """Horizontal bars, the first on top. Several series, each with its colour, are stacked."""

    def draw(axes: Axes) -> None:
        places, left = range(len(names)), [0.0] * len(names)
        for name, (values, colour) in series.items():
            axes.barh(places, values, 0.7, left=left, color=colour, label=name)
            left = [start + value for start, value in zip(left, values, strict=True)]
        axes.set_yticks(places, [label(name) for name in names])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.set_xlabel(unit)
        axes.margins(x=0)
        if len(series) > 1:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(series))

    return chart("", 7.5, 0.95 + 0.24 * len(names), draw)
