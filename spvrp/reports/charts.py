"""Charts of costs."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from spvrp.data.answers.comparison import Comparison
from spvrp.data.answers.simulation import Simulation
from spvrp.reports.figures import ACCENT, INK, canvas, colour, label, save
from spvrp.reports.text.formatting import cost_unit, number_format


def draw_histogram(axes: Any, simulation: Simulation) -> None:
    edges, counts = (np.array(simulation.histogram[key]) for key in ("edges", "counts"))
    axes.bar(
        edges[:-1],
        counts / counts.sum(),
        np.diff(edges),
        align="edge",
        color=ACCENT,
        edgecolor="white",
    )
    money = number_format(simulation.mean)
    axes.axvline(simulation.mean, color=INK, label=f"Mean {simulation.mean:{money}}")
    high = simulation.percentiles[95]
    axes.axvline(high, color=INK, linestyle=":", label=f"19 days in 20 cost at most {high:{money}}")
    unit = label(cost_unit(simulation.instance))
    axes.set(xlabel="Cost of a day" + f" ({unit})" * bool(unit), ylabel="Share of days")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def write_profiles(comparison: Comparison, path: Path) -> None:
    """Performance profiles (Dolan and More, 2002)."""
    excess = comparison.profiles() - 1
    end = 1.08 * np.nanmax(excess.to_numpy()) or 0.01
    with canvas(7.5, 4.5) as axes:
        for index, (plan, values) in enumerate(excess.items()):
            steps = np.sort(values.dropna().to_numpy())  # an instance may lack a plan
            shares = np.append(np.arange(len(steps) + 1), len(steps)) / len(values)
            style = {"color": colour(index), "linestyle": ("-", "--", "-.", ":")[index % 4]}
            axes.step(
                [0, *steps, end], shares, where="post", label=label(plan, 30), linewidth=2, **style
            )
        axes.set(
            title="Performance profiles",
            xlabel="Cost above the best plan's, at most",
            ylabel="Share of instances",
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        save(axes, path)
