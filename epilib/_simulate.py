"""Runs of a model: one, or many together."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from . import _text
from ._errors import EpilibWarning, InputError, SimulationError, unknown_name
from ._integrate import Integration
from ._markup import Block, Displayed, Paragraph, Table
from ._model import Model, Values, floats, require_model, start
from ._schedule import schedule

RTOL = 1e-8
_STACK = 1500  # equations solved as one system: more outgrow the processor's cache
_CHECKPOINTS = 64  # a trough or an overdraft can hide between sparse output times


class Run(Displayed, Mapping[str, np.ndarray]):
    """A solution: ``run.t`` holds the times, and ``run["I"]`` a compartment at those times.

    Attributes
    ----------
    t : numpy array
    final : dict
        The state at the last time.
    """

    def __init__(self, states: tuple[str, ...], t: np.ndarray, curves: np.ndarray) -> None:
        self.t, self._states, self._curves = t, states, curves

    def __getitem__(self, name: str) -> np.ndarray:
        if (key := _text.name(name)) not in self._states:
            raise unknown_name(name, self._states, "compartment")
        return self._curves[self._states.index(key)]

    def __contains__(self, name: object) -> bool:
        return name in self._states

    def __iter__(self) -> Iterator[str]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)

    @property
    def final(self) -> dict[str, float]:
        return dict(zip(self._states, self._curves[:, -1].tolist()))

    def _blocks(self) -> Iterable[Block]:
        yield Paragraph(f"A run from t = {self.t[0]:g} to {self.t[-1]:g}.")
        rows = [[name, y[0], y.min(), y.max(), y[-1]] for name, y in self.items()]
        yield Table(["compartment", "first", "lowest", "highest", "last"], rows)


def checked_times(times: Any) -> np.ndarray:
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        grid = np.empty(0)
    if grid.ndim != 1 or len(grid) < 2 or not np.isfinite(grid).all():
        raise InputError(
            "times must be two or more finite numbers, the first of them the start: "
            "for example numpy.linspace(0, 100, 501)."
        )
    if not (grid[1:] > grid[:-1]).all():
        raise InputError("times must increase from each to the next.")
    return grid


def _solve(
    model: Model, values: np.ndarray, initial: list[float], t: np.ndarray, plan: Any, rtol: float
) -> np.ndarray:
    """Return curves indexed by parameter set, compartment and time; warn of an overdraft."""
    if not (isinstance(rtol, float) and 1e-13 <= rtol <= 1e-2):
        raise InputError(f"rtol is {rtol!r}; it must lie between 1e-13 and 1e-2.")
    grid = t if len(t) >= _CHECKPOINTS else np.union1d(t, np.linspace(t[0], t[-1], _CHECKPOINTS))
    states = Integration(model, values, initial, grid, plan, rtol).solve()
    if states.min() < 0:
        below = states < -100 * rtol * np.abs(states).max(axis=0) - 1e-3 * rtol * max(initial)
        if below.any():
            late, member, i = np.argwhere(below)[0]
            early = np.flatnonzero(states[:late, member, i] >= 0)[-1]
            fine = np.union1d(grid[:1], np.linspace(grid[early], grid[early + 1], 200))
            inside = (tuple(b for b in plan[0] if b < fine[-1]), plan[1])
            y = Integration(model, values[[member]], initial, fine, inside, rtol).solve()[:, 0, i]
            k = int(np.argmax(y < 0)) or len(y) - 1
            when = np.interp(0, y[[k, k - 1]], fine[[k, k - 1]])
            warnings.warn(
                f"{model.states[i]} turns negative at t = {when:.5g}: the model takes more out of "
                "it than it holds. The run is left as the equations give it.",
                EpilibWarning,
                stacklevel=3,
            )
    return (states if grid is t else states[np.searchsorted(grid, t)]).transpose(1, 2, 0)


def simulate(
    model: Model, values: Values, initial: Values, times: Any, *, rtol: float = RTOL
) -> Run:
    """Solve the equations from an initial state.

    The defaults suit stiff models, deep troughs, short pulses and rates that switch with time.
    A failure raises `SimulationError`; a compartment that turns negative gives a warning.

    Parameters
    ----------
    model
    values
        A number for each parameter. Text such as ``"0,005"`` or ``"1/3"`` will do.
    initial
        The size of each compartment at the first time.
    times
        The increasing times at which to report the state.
    rtol
        The relative error allowed in each step.

    Examples
    --------
    >>> run = epi.simulate(epi.Model("I' = -g*I"), {"g": 1}, {"I": 100}, [0, 1])
    >>> round(run.final["I"], 4)
    36.7879
    """
    require_model(model)
    numbers, state, t = floats(model, values), start(model, initial), checked_times(times)
    plan = schedule(model, numbers, t[0], t[-1])
    return Run(model.states, t, _solve(model, np.array([numbers]), state, t, plan, rtol)[0])


def sweep(
    model: Model,
    values: Iterable[Values],
    initial: Values,
    times: Any,
    *,
    rtol: float = RTOL,
    progress: bool = True,
) -> Sequence[Run]:
    """Solve many parameter sets together, each as accurately as `simulate` would.

    Parameters
    ----------
    model, initial, times, rtol
        As for `simulate`.
    values
        The parameter sets.
    progress
        Show a progress bar once the work has taken two seconds.

    Examples
    --------
    >>> runs = epi.sweep(epi.Model("I' = -g*I"), [{"g": 1}, {"g": 2}], {"I": 100}, [0, 1])
    >>> [round(run.final["I"], 2) for run in runs]
    [36.79, 13.53]
    """
    from tqdm import tqdm

    require_model(model)
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        raise InputError("sweep takes a list of parameter sets. For a single set, use simulate.")
    state, t = start(model, initial), checked_times(times)
    rows: list[list[float]] = []
    groups: dict[Any, list[int]] = {}
    for k, member in enumerate(values):
        try:
            rows.append(floats(model, member))
        except InputError as error:
            raise InputError(f"In the parameter set at index {k}: {error}") from None
        groups.setdefault(schedule(model, rows[-1], t[0], t[-1]), []).append(k)
    numbers = np.array(rows)
    curves = np.empty((len(rows), len(state), len(t)))
    size = max(1, min(_STACK // len(state), max(len(rows) // 4, 64)))
    pending = [
        (plan, group[k : k + size])
        for plan, group in groups.items()
        for k in range(0, len(group), size)
    ]
    with tqdm(total=len(rows), delay=2, disable=not progress, unit="run", leave=False) as bar:
        while pending:
            plan, members = pending.pop(0)
            # A small stack is slower than a loop, and a wide band slower than separate systems.
            if len(members) == 1 or (len(members) >= 16 and len(state) <= 30):
                try:
                    curves[members] = _solve(model, numbers[members], state, t, plan, rtol)
                    bar.update(len(members))
                    continue
                except SimulationError as error:
                    if len(members) == 1:
                        where = f"In the parameter set at index {members[0]}"
                        raise SimulationError(f"{where}: {error}") from None
            pending[:0] = [(plan, [member]) for member in members]
    return [Run(model.states, t, curve) for curve in curves]
