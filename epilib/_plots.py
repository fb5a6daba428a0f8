"""Plots of runs, indices and bifurcations. Each returns its axes, to be adjusted further."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from . import _text
from ._bifurcation import Bifurcation
from ._equilibria import Equilibrium
from ._errors import InputError
from ._figure import COLOURS, axes, literal, math, style
from ._model import named
from ._sensitivity import Indices
from ._simulate import Run

Runs = Run | Sequence[Run] | Mapping[str, Run]


def _labelled(runs: Runs) -> dict[str, Run]:
    if isinstance(runs, Run):
        return {"": runs}
    pairs: list[Any] = list(runs.items() if isinstance(runs, Mapping) else enumerate(runs, 1))
    if not pairs or not all(isinstance(run, Run) for _, run in pairs):
        raise InputError("Expected a run from simulate, or a list or a mapping of runs.")
    return {literal(k if isinstance(k, str) else f"run {k}"): run for k, run in pairs}


def _legend(ax: Any, handles: Any = None) -> None:
    handles, labels = handles or ax.get_legend_handles_labels()
    if len(labels) <= 12:
        columns = max(1, min(len(labels), 90 // (8 + max(map(len, labels), default=0))))
        ax.figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)


def plot_run(
    runs: Runs,
    show: Sequence[str] | str | None = None,
    *,
    panels: bool = False,
    log: bool = False,
    time: str = "time",
    unit: str = "size",
    ax: Any = None,
) -> Any:
    """Plot compartments against time.

    Parameters
    ----------
    runs
        One run; or several, as a list or by label, which are then compared in panels.
    show
        The compartments to draw. By default, all.
    panels
        Give each compartment its own panel.
    log
        Use a logarithmic vertical axis.
    time, unit
        The label of the time axis, and the unit of the compartments.

    Examples
    --------
    >>> run = epi.simulate(sir, values, {"S": 99, "I": 1}, range(50))
    >>> len(epi.plot_run(run).lines)
    2
    """
    labelled = _labelled(runs)
    states = list(next(iter(labelled.values())))
    chosen = [show] if isinstance(show, str) else show or states
    names = list(named(dict.fromkeys(chosen), states, "compartment"))
    several, fresh = len(labelled) > 1, ax is None
    if (panels or several) and len(names) > 1:
        columns = 2 if len(names) in (2, 4) else 3
        grid = axes(-(-len(names) // columns), columns) if fresh else ax
        for spare in grid[len(names) :]:
            spare.remove()
        result, fresh = grid, fresh and several
    else:
        result = axes() if fresh else ax
        grid = [result] * len(names)
    for name, panel in zip(names, grid):
        for k, (label, run) in enumerate(labelled.items()):
            look = style(k if several else states.index(name))
            panel.plot(run.t, run[name], label=label if several else math(name), **look)
        alone = len(names) == 1 or panel is not result
        panel.set(
            xlabel=literal(time),
            ylabel=f"{math(name)} ({literal(unit)})" if alone else literal(unit),
        )
        panel.set_yscale("log" if log else "linear")
    if fresh and (several or len(names) > 1):
        _legend(grid[0])
    return result


def plot_phase(
    runs: Runs, *names: str, equilibria: Sequence[Equilibrium] = (), unit: str = "", ax: Any = None
) -> Any:
    """Plot two or three compartments against each other.

    A square marks each start. Stable ``equilibria`` are filled circles, and the others open.

    Examples
    --------
    >>> run = epi.simulate(sir, values, {"S": 99, "I": 1}, range(50))
    >>> ax = epi.plot_phase(run, "S", "I", equilibria=epi.equilibria(sir, values))
    """
    if len(names) not in (2, 3):
        raise InputError("Name two or three compartments: plot_phase(run, 'S', 'I').")
    names, fresh = tuple(map(_text.name, names)), ax is None
    if fresh:
        ax = (
            axes(height=4.6, subplot_kw={"projection": "3d"})
            if len(names) == 3
            else axes(height=3.8)
        )
    for k, (label, run) in enumerate(_labelled(runs).items()):
        ax.plot(*(run[name] for name in names), label=label, **style(k))
        ax.plot(*(run[name][:1] for name in names), "s", color=style(k)["color"], markersize=5)
    seen = set()
    for point in equilibria:
        ax.plot(
            *([point.state[name]] for name in names),
            "o",
            color="black",
            markerfacecolor="black" if point.stability == "stable" else "white",
            label="" if point.stability in seen else f"{point.stability} equilibrium",
            zorder=5,
        )
        seen.add(point.stability)
    suffix = f" ({literal(unit)})" if unit else ""
    ax.set(**{f"{axis}label": math(name) + suffix for axis, name in zip("xyz", names)})
    if len(names) == 3:
        ax.set_box_aspect((1.5, 1.2, 1), zoom=0.92)
        ax.locator_params(nbins=4)
    if fresh and ax.get_legend_handles_labels()[1]:
        _legend(ax)
    return ax


def plot_tornado(indices: Mapping[str, float], *, ax: Any = None) -> Any:
    """Draw sensitivity indices or partial rank correlations as bars, the largest at the top.

    Examples
    --------
    >>> len(epi.plot_tornado(epi.sensitivity(sir, values)).patches)
    4
    """
    ranked = Indices(indices).ranked()
    ax = axes(height=0.9 + 0.26 * len(ranked)) if ax is None else ax
    sizes = [size for _, size in ranked]
    bars = ax.barh(range(len(ranked)), sizes, color=[COLOURS[2 * (size > 0)] for size in sizes])
    ax.bar_label(bars, [_text.digits(size, 3) for size in sizes], padding=3, fontsize=9)
    ax.set_yticks(range(len(ranked)), [math(name) for name, _ in ranked])
    reach = 1.35 * (max(map(abs, sizes), default=0) or 1)
    ax.set(
        xlim=(-reach, reach),
        ylim=(len(ranked) - 0.4, -0.6),
        xlabel=getattr(indices, "kind", "index"),
    )
    ax.axvline(0, color="black", linewidth=0.8)
    return ax


def plot_bifurcation(
    diagram: Bifurcation, show: str | None = None, *, unit: str = "", ax: Any = None
) -> Any:
    """Draw one compartment along every branch: solid where stable, dashed where not.

    Examples
    --------
    >>> ax = epi.plot_bifurcation(epi.bifurcation(sir, values, "beta", (0.001, 0.05)), "I")
    """
    model, fresh = diagram.model, ax is None
    (name,) = named({show or (model.infected or model.states)[-1]: 0}, model.states, "compartment")
    ax = axes() if fresh else ax
    colour = style(model.states.index(name))["color"]
    for branch in diagram.branches:
        ends = list(zip(branch.stability, branch.stability[1:]))
        stable = ["stable" in pair and "unstable" not in pair for pair in ends]
        for solid, group in groupby(range(len(stable)), stable.__getitem__):
            steps = list(group)
            part = slice(steps[0], steps[-1] + 2)
            look = {"linestyle": "-" if solid else "--", "linewidth": 2.2 if solid else 1.4}
            label = "stable" if solid else "unstable"
            ax.plot(
                branch.values[part], branch.states[name][part], color=colour, label=label, **look
            )
    for point in diagram.points:
        marker = {"fold": "s", "hopf": "D"}.get(point.kind, "o")
        label = point.kind.replace("hopf", "Hopf")
        ax.plot(point.value, point.state[name], marker, color="black", label=label, zorder=5)
    heights = np.concatenate([[0.0], *(branch.states[name] for branch in diagram.branches)])
    # A branch that runs off to infinity would flatten all the others.
    spread = [
        np.interp(0.9, np.cumsum(weights[order]) / weights.sum(), branch.states[name][order])
        for branch in diagram.branches
        for weights, order in [(np.abs(np.gradient(branch.values)), branch.states[name].argsort())]
    ]
    if heights.max() > 100 * max(spread, default=0) > 0:
        ax.set_ylim(-0.1 * max(spread), 2 * max(spread))
    suffix = f" ({literal(unit)})" if unit else ""
    ax.set(xlabel=math(diagram.parameter), ylabel=f"{math(name)} at equilibrium{suffix}")
    unique = {label: handle for handle, label in zip(*ax.get_legend_handles_labels())}
    if fresh and unique:
        _legend(ax, (list(unique.values()), list(unique)))
    return ax
