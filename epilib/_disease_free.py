"""The disease-free state at which R0 is taken."""

import random
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ._compile import jacobian_entries, rates
from ._equilibria import solve
from ._errors import AnalysisError, InputError
from ._exact import closed_forms
from ._model import Model, named, symbols
from ._split import new_infections, signed_terms
from ._stability import classify, expression, spectrum

State = dict[str, Any]
Numbers = dict[sp.Symbol, sp.Rational]


def _healthy_rates(model: Model) -> dict[str, sp.Expr]:
    empty = dict.fromkeys(symbols(model.infected), sp.S.Zero)
    result = {name: rate.xreplace(empty) for name, rate in model.equations.items()}
    if any(rate.has(sp.nan, sp.zoo) for rate in result.values()):
        raise AnalysisError("A rate is undefined when the infected compartments are empty.")
    return result


@lru_cache(maxsize=64)
def reduced(model: Model) -> Model | None:
    """Return the system without the disease, less any counter that no rate depends on."""
    used = set().union(*(rate.free_symbols for rate in model.equations.values()))
    kept = {
        name: rate
        for name, rate in _healthy_rates(model).items()
        if name not in model.infected and sp.Symbol(name) in used
    }
    return Model(kept) if kept else None


def _aftermath(model: Model) -> list[str]:
    """Name the compartments, such as R, that only infection fills and that are not susceptible."""
    parts = signed_terms(model)
    infected = symbols(model.infected)
    exposed = set().union(*(gain.free_symbols for gain in new_infections(model).values()))
    result = []
    for name, (_, losses) in parts.items():
        x = sp.Symbol(name)
        at_risk = x in exposed and any(loss.has(*infected) and loss.has(x) for loss in losses)
        if name not in model.infected and not at_risk:
            result.append(name)
    return result


def chosen(model: Model, at: Any) -> dict[str, sp.Expr]:
    given = named(getattr(at, "state", {} if at is None else at), model.states, "compartment")
    fixed = {
        name: expression(value, f"The value of {name!r} in at") for name, value in given.items()
    }
    for name, value in fixed.items():
        if value.is_negative or (name in model.infected and value != 0):
            raise InputError(
                f"at must be a non-negative state without infection, but {name} is {given[name]}."
            )
    return {name: value for name, value in fixed.items() if name not in model.infected}


def require_closed(model: Model, state: State, numbers: Numbers) -> None:
    """Refuse a model in which infection appears although nobody is infected."""
    point = {sp.Symbol(name): sp.S(value) for name, value in state.items()}
    for name, rate in _healthy_rates(model).items():
        if name in model.infected and rate.xreplace(point).xreplace(numbers) != 0:
            raise AnalysisError(
                f"There is no disease-free equilibrium, and so no R0: with nobody infected, {name} "
                f"still changes at the rate {sp.factor_terms(rate)}."
            )


def _stability(system: Model, point: list[float], values: list[float]) -> str | None:
    try:
        entries = jacobian_entries(system)(point, values)
        return classify(spectrum(np.reshape(entries, (len(point), -1)).astype(float)))
    except (ArithmeticError, ValueError, AnalysisError):
        return None


def _family(model: Model, system: Model, fixed: State, numbers: Numbers) -> list[State]:
    """Solve for formulas with some compartments fixed; in a continuum, nobody has recovered."""
    unknowns = symbols(system.states)
    exprs = [rate.xreplace(numbers) for rate in system.equations.values()]
    swaps = {sp.Symbol(k): v.xreplace(numbers) for k, v in fixed.items() if k in system.states}
    # A formula in `at` may reuse a compartment's name, so fix values by substitution.
    rest = [x for x in unknowns if x not in swaps]
    exprs = [expr.xreplace(swaps) for expr in exprs]
    if not rest:
        forms: list[Any] = [{}] if all(sp.cancel(expr) == 0 for expr in exprs) else []
    else:
        forms, complete = closed_forms(
            [sp.cancel(e) if not e.has(*rest) else e for e in exprs], rest
        )
        if not forms and not complete:
            raise AnalysisError("The disease-free state has no closed form. Give parameter values.")
    states = []
    for form in forms:
        free = [x for x in rest if form[x] == x]
        for x in symbols(_aftermath(model)) if free else ():
            trial = {key: value.xreplace({x: sp.S.Zero}) for key, value in form.items()}
            if x in free and any(v != 0 for v in (trial | swaps).values()):
                form = trial
        states.append({x.name: value for x, value in (form | swaps).items()})
    return states


def _ambiguous(reason: str, states: list[State]) -> AnalysisError:
    return AnalysisError(f"{reason} Choose one with at=..., for example at={states[0]}.")


def symbolic(model: Model, at: Any) -> State:
    """Return the disease-free state as formulas. In a continuum, free compartments remain."""
    system, fixed = reduced(model), chosen(model, at)
    states = _family(model, system, fixed, {}) if system else [{}]
    if not states:
        raise AnalysisError(
            "at is not a disease-free equilibrium for all parameter values."
            if fixed
            else "There is no disease-free equilibrium, and so no R0."
        )
    if system and len(states) > 1:
        states = _ever_stable(system, states)
        # A state that lacks a host says nothing about the disease.
        hosts = set(system.states) - set(_aftermath(model)) or set(system.states)
        present = [sum(state[name] != 0 for name in hosts) for state in states]
        states = [state for state, count in zip(states, present) if count == max(present)]
        if not states:
            raise AnalysisError("No disease-free state is stable without the disease.")
        if len(states) > 1:
            raise _ambiguous("There are several disease-free states.", states)
    state = dict.fromkeys(model.states, sp.S.Zero) | states[0]
    require_closed(model, state, {})
    return state


def _ever_stable(system: Model, states: list[State]) -> list[State]:
    """Keep the states that are non-negative and not unstable for some positive parameters."""
    names = sorted(
        {*symbols(system.parameters)}.union(*(v.free_symbols for s in states for v in s.values())),
        key=str,
    )
    kept = []
    for state in states:
        draw = random.Random(0)
        formulas = sp.lambdify(
            [names], [state[name] for name in system.states], "math", dummify=True
        )
        for _ in range(300):
            sample = {name: 10 ** draw.uniform(-2, 2) for name in names}
            try:
                point = formulas(list(sample.values()))
            except (ArithmeticError, ValueError):
                continue
            values = [sample[p] for p in symbols(system.parameters)]
            if min(point) >= 0 and _stability(system, point, values) in ("stable", "marginal"):
                kept.append(state)
                break
    return kept


def numerical(model: Model, numbers: Numbers, at: Any, r0: Callable[[State], float]) -> State:
    """Return the disease-free state as floats, or say why there is no single one."""
    system = reduced(model)
    fixed = {name: value.xreplace(numbers) for name, value in chosen(model, at).items()}
    if not all(value.is_number for value in fixed.values()):
        raise InputError("With parameter values, at must give a number for each name in it.")
    zeros = dict.fromkeys(model.states, 0.0)
    if system is None:
        require_closed(model, zeros, numbers)
        return zeros
    points = solve(system, numbers)
    fixed = {name: value for name, value in fixed.items() if name in system.states}
    if points.continuum:
        return _in_continuum(model, system, numbers, fixed, r0)
    matching = [
        p
        for p in points
        if all(np.isclose(p.state[k], float(v), 1e-4, 0) for k, v in fixed.items())
    ]
    if not matching:
        listed = "; ".join(str(p.state) for p in points)
        raise AnalysisError(
            f"at is not a disease-free equilibrium. Those are: {listed}."
            if points
            else "There is no disease-free equilibrium, and so no R0."
        )
    states = [zeros | p.state for p in matching if p.stability == "stable"]
    require_closed(model, states[0] if states else zeros | matching[-1].state, numbers)
    if fixed and len(matching) == 1:
        return zeros | matching[0].state
    if not states:
        raise AnalysisError(
            "The next-generation method needs a disease-free state that is stable without the "
            "disease, and none is. To take R0 at one regardless, name it with at=...."
        )
    if len(states) > 1:
        raise _ambiguous("Several disease-free states are stable without the disease.", states)
    return states[0]


def _in_continuum(
    model: Model, system: Model, numbers: Numbers, fixed: State, r0: Callable[[State], float]
) -> State:
    zeros = dict.fromkeys(model.states, 0.0)
    values = [float(numbers[p]) for p in symbols(system.parameters)]
    if len(fixed) == len(system.states):  # allow for the rounding of a state given in full
        point = [float(fixed[name]) for name in system.states]
        if _stability(system, point, values) is not None:
            scale = (
                np.abs(np.reshape(jacobian_entries(system)(point, values), (len(point), -1)))
                @ point
            )
            if (np.abs(rates(system)(point, values)) <= 1e-5 * scale).all():
                require_closed(model, zeros | fixed, numbers)
                return zeros | dict(zip(system.states, point))
    members = []
    for form in _family(model, system, fixed, numbers):
        free = sorted(set().union(*(v.free_symbols for v in form.values())), key=str)
        for base in (1.0, 0.37, 23.0, 1234.0) if free else (1.0,):
            sample = {x: sp.Float(base ** (k + 1)) for k, x in enumerate(free)}
            point = [float(form[name].xreplace(sample)) for name in system.states]
            if min(point) >= 0 and _stability(system, point, values) in ("stable", "marginal"):
                members.append(zeros | dict(zip(system.states, point)))
    if not members:
        raise AnalysisError("No disease-free equilibrium matches at, or none is stable.")
    require_closed(model, members[0], numbers)
    sizes = [r0(member) for member in members]
    if not np.allclose(sizes, sizes[0], 1e-9, 0):
        raise _ambiguous(
            "The disease-free states form a continuum, and R0 varies along it.", members
        )
    return members[0]
