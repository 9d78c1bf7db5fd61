"""A limit law: its density with the critical region, and both tails on a logarithmic scale."""

import numpy as np

from nulldist.laws.law import Law
from nulldist.plotting.canvas import BLUE, INK, RED, Axes, Figure, name_panel, new_figure

_POINTS = 400
_LEAST_TAIL = 1e-15
_HIDDEN_MASS = 1e-3
# A tail that ends at zero, and spans more than this factor in x, gets a logarithmic axis.
_WIDE = 100


def draw_law(law: Law, alpha: float) -> Figure:
    figure, panels = new_figure(law.name, law.statistic, "dd;lu", 6.2)
    critical = float(law.isf(alpha))
    _density(panels["d"], law, alpha, critical)
    _tail(panels["l"], law, False, alpha, critical)
    _tail(panels["u"], law, True, alpha, critical)
    return figure


def _density(axes: Axes, law: Law, alpha: float, critical: float) -> None:
    low, high = law.support()
    left, right = min(law.ppf(_HIDDEN_MASS / 10), critical), max(law.isf(_HIDDEN_MASS), critical)
    margin = (right - left) * 0.06
    left, right = max(left - margin, low), min(right + margin, high)
    # Quantiles find the steep parts that even steps would miss.
    levels = np.concatenate([np.geomspace(_HIDDEN_MASS / 10, 0.02, 20), np.linspace(0.03, 0.97, 48)])
    x = np.union1d(np.linspace(left, right, _POINTS), [critical, *law.ppf(levels)])
    # The density may be infinite at zero, and then the picture is scaled to the rest.
    x = x[x != 0]
    density = law.pdf(x)
    top = min(density.max(), 4 * np.sort(law.pdf(np.linspace(left, right, 42)[1:-1]))[-3])
    axes.fill_between(x, density, where=(x <= critical).tolist(), color=BLUE, alpha=0.12, linewidth=0)
    axes.fill_between(x, density, where=(x >= critical).tolist(), color=RED, alpha=0.6, linewidth=0)
    axes.plot(x, density, color=BLUE)
    axes.axvline(critical, color=RED, linewidth=1, linestyle="--")
    place = (critical - left) / (right - left)
    on_right = place < (0.72 if alpha <= 0.5 else 0.25)
    axes.annotate(
        f"reject from {critical:.6g}\nat level {alpha:.6g}",
        (critical, 0.96),
        (7 if on_right else -7, 0),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        ha="left" if on_right else "right",
        va="top",
        color=INK,
    )
    axes.set(xlim=(left, right), ylim=(0, 1.08 * top))
    name_panel(axes, "Density and critical region", "x", "density")


def _tail(axes: Axes, law: Law, upper: bool, alpha: float, critical: float) -> None:
    tail, inverse = (law.sf, law.isf) if upper else (law.cdf, law.ppf)
    least = min(_LEAST_TAIL, alpha / 100) if upper else _LEAST_TAIL
    near, far = float(inverse(0.9)), float(inverse(least))
    if law.support()[upper] == 0 and abs(near) > _WIDE * abs(far):
        x = np.sign(near) * np.geomspace(max(abs(far), 1e-300), abs(near), _POINTS)
        axes.set_xscale("symlog", linthresh=abs(x[0]), linscale=0.01)
        axes.set_xlim(x.min(), x.max())
        axes.locator_params(axis="x", numticks=5)
    else:
        x = np.linspace(far, near, _POINTS)
        axes.locator_params(axis="x", nbins=5)
    axes.plot(x, tail(x), color=BLUE)
    if upper:
        beyond = x[x > critical]
        axes.plot([*beyond, critical], [*tail(beyond), alpha], color=RED)
        axes.plot(critical, alpha, "o", color=RED, markersize=5)
    axes.set(yscale="log", ylim=(least, 3))
    name_panel(axes, *(("Upper tail", "x", "P(X > x)") if upper else ("Lower tail", "x", "P(X ≤ x)")))
