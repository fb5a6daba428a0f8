"""What a set of sliders is made of, checked once for both JupyterLab and the static page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from . import _text
from ._algebra import TIME
from ._compile import of_state, state_jacobian
from ._errors import AnalysisError, EpilibError, InputError
from ._model import Model, Values, floats, named, start
from ._parse import read
from ._reproduction import symbolic_matrix
from ._sensitivity import checked_range
from ._simulate import checked_times

POSITIONS = 1000  # steps along a slider


@dataclass(frozen=True)
class Slider:
    name: str
    low: float
    high: float

    @property
    def log(self) -> bool:
        return self.low > 0 and self.high >= 99.9 * self.low

    def position(self, value: float) -> int:
        x, low, high = (np.log if self.log else np.array)([value, self.low, self.high])
        return round(POSITIONS * (x - low) / (high - low))

    def value(self, position: int) -> float:
        spaced = (np.geomspace if self.log else np.linspace)(self.low, self.high, POSITIONS + 1)
        return float(f"{spaced[position]:.7g}")


@dataclass(frozen=True)
class Panel:
    model: Model
    setting: dict[str, float]  # the parameters, then the initial state
    times: np.ndarray
    sliders: list[Slider]
    presets: dict[str, dict[str, float]]
    show: list[str]
    readouts: dict[str, sp.Expr]
    generation: sp.Matrix | None  # K, as formulas in the parameters
    free_state: list[sp.Expr]
    note: str
    log: bool
    time: str
    unit: str


def natural_times(model: Model, values: Values, initial: Values) -> np.ndarray:
    """Guess a time span from the rates at the start, for a caller who names none."""
    state, numbers = start(model, initial), floats(model, values)
    try:
        entries = of_state(model, list(state_jacobian(model).xreplace({TIME: sp.S.Zero})))
        matrix = np.reshape(entries(state, numbers), (len(state), -1))
        speeds = np.abs(np.linalg.eigvals(matrix.astype(float)))
        speed = np.exp(np.log(speeds[speeds > 1e-9 * speeds.max()]).mean()) if speeds.any() else 0.1
    except (ArithmeticError, ValueError, AnalysisError):
        speed = 0.1
    return np.linspace(0, float(f"{20 / speed:.1g}"), 501)


def _generation(model: Model, at: Any) -> tuple[sp.Matrix | None, list[sp.Expr], str]:
    if not model.infected:
        return None, [], ""
    try:
        state, k = symbolic_matrix(model, at)
    except EpilibError as error:
        return None, [], f"For general values: {error}"
    if {s.name for s in k.free_symbols} - set(model.parameters):
        return (
            None,
            [],
            "R₀ varies among the disease-free states. Choose one with at=... to show it.",
        )
    fixed = [x for x in state.values() if {s.name for s in x.free_symbols} <= set(model.parameters)]
    return k, fixed, ""


def panel(
    model: Model,
    values: Values,
    initial: Values,
    times: Any,
    sliders: Mapping[str, Any] | Sequence[str] | None,
    presets: Mapping[str, Values] | None,
    show: Sequence[str] | None,
    readouts: Mapping[str, Any] | None,
    at: Any,
    **look: Any,
) -> Panel:
    names = model.parameters + model.states
    setting = dict(zip(names, floats(model, values) + start(model, initial)))
    grid = natural_times(model, values, initial) if times is None else checked_times(times)
    scenarios = {}
    for label, changes in (presets or {}).items():
        given = named(changes, names + model._unused, "parameter or compartment")
        full = {name: _text.number(given.get(name, setting[name]), repr(name)) for name in names}
        start(model, {name: full[name] for name in model.states})
        scenarios[str(label)] = full
    if not isinstance(sliders, Mapping):
        chosen = [sliders] if isinstance(sliders, str) else sliders
        sliders = dict.fromkeys(model.parameters if chosen is None else chosen)
    controls = []
    for name, ends in named(sliders, names, "parameter or compartment").items():
        used = [setting[name], *(scenario[name] for scenario in scenarios.values())]
        if ends is None:
            ends = (
                (min(used) / 10, max(used) * 10)
                if min(used) > 0
                else (2 * min(used), 2 * max(used) + 1)
            )
        low, high = checked_range(name, ends)
        if not low <= min(used) <= max(used) <= high:
            raise InputError(
                f"The slider for {name!r} must reach from {min(used):g} to {max(used):g}."
            )
        controls.append(Slider(name, low, high))
    formulas = {str(label): read(source)[0] for label, source in (readouts or {}).items()}
    for formula in formulas.values():
        named(dict.fromkeys(formula.free_symbols), model.parameters, "parameter")
    shown = list(
        named(
            dict.fromkeys([show] if isinstance(show, str) else show or model.states),
            model.states,
            "compartment",
        )
    )
    return Panel(
        model, setting, grid, controls, scenarios, shown, formulas, *_generation(model, at), **look
    )
