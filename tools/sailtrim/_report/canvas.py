"""The look that all figures share. Importing this loads matplotlib, which is slow."""

from io import BytesIO

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sailtrim._report.page import Picture

# The Okabe-Ito palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#222222", "#56b4e9")
HARD_LIMIT = "#b42318"
SOFT_LIMIT = "#666666"

_WIDTH = 9.6  # [in]


def panels(rows: int, columns: int = 1, *, height: float = 1.7) -> tuple[Figure, list[Axes]]:
    """A figure of panels. Those in a single column share their x axis."""
    figure = Figure(figsize=(_WIDTH, 0.9 + height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=columns == 1, squeeze=False).flat)
    for panel in axes:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
        panel.margins(x=0.005)
    return figure, axes


def mark_limit(panel: Axes, level: float, label: str, colour: str) -> None:
    """Draw a limit that holds for either sign."""
    for sign in (1, -1):
        panel.axhline(sign * level, color=colour, linestyle="--", linewidth=0.9, label=label)


def picture(figure: Figure, name: str, caption: str) -> Picture:
    """The figure as a PNG, under one legend for all its panels."""
    entries: dict[str, Artist] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=len(entries), frameon=False
        )
    figure.align_ylabels()
    png = BytesIO()
    figure.savefig(png, format="png", dpi=100, metadata={"Software": None})
    return Picture(name, caption, png.getvalue())
