"""Which terms of a model count as new infections."""

from functools import lru_cache

import sympy as sp

from ._algebra import terms
from ._model import Model, symbols


def is_share(part: sp.Expr, whole: sp.Expr, states: list[sp.Symbol]) -> bool:
    """Tell whether ``part`` is ``whole`` times a fraction, as p*sigma*E is of sigma*E."""
    ratio = part / whole
    number, rest = ratio.as_coeff_Mul()
    if not 0 < number <= 1 or not rest.free_symbols.isdisjoint(states):
        return False
    rate = whole.as_independent(*states, as_Add=False)[0]
    if rate.is_number:  # against a bare -I, a term xi*I is shedding
        return rest == 1 or (number == 1 and rate != 1)
    return rest.free_symbols.isdisjoint(rate.free_symbols) or sp.denom(rest) == 1


def signed_terms(model: Model) -> dict[str, tuple[list[sp.Expr], list[sp.Expr]]]:
    """Return each compartment's gains and losses, all written as positive terms."""
    result = {}
    for name, rate in model.equations.items():
        parts = terms(rate, symbols(model.states))
        losses = [-part for part in parts if part.as_coeff_Mul()[0] < 0]
        result[name] = ([part for part in parts if part.as_coeff_Mul()[0] > 0], losses)
    return result


@lru_cache(maxsize=64)
def new_infections(model: Model) -> dict[str, sp.Expr]:
    """Return the model's own split if it has one, and otherwise the default."""
    if model.new_infections is not None:
        return {name: model.new_infections.get(name, sp.S.Zero) for name in model.infected}
    states, parts = symbols(model.states), signed_terms(model)

    def leaves(gain: sp.Expr, names: list[str]) -> bool:
        return any(
            is_share(gain, loss, states)
            for name in names
            if sp.Symbol(name) in gain.free_symbols
            for loss in parts[name][1]
        )

    healthy = [name for name in model.states if name not in model.infected]
    split = {}
    for name in model.infected:
        others = [other for other in model.infected if other != name]
        gains, losses = parts[name]
        new = [gain for gain in gains if leaves(gain, healthy) or not leaves(gain, others)]
        # beta*S*I - p*beta*S*I is one flow, multiplied out.
        mixed = [gain for gain in new if not gain.free_symbols.isdisjoint(symbols(healthy))]
        rebates = [loss for loss in losses if any(is_share(loss, gain, states) for gain in mixed)]
        split[name] = sp.Add(*new) - sp.Add(*rebates)
    return split
