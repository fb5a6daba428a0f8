"""The model: an immutable system of ordinary differential equations."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NoReturn, TypeAlias, TypeVar

import sympy as sp

from . import _text
from ._algebra import TIME
from ._errors import AnalysisError, InputError, unknown_name
from ._markup import Block, Displayed, Equations, Tex, latex
from ._parse import MAX_CHARACTERS, read, substitute

MAX_COMPARTMENTS = 1000

Values = Mapping[str, Any]
Formula: TypeAlias = str | sp.Expr | float
Flow = tuple[str | None, str | None, Any]
_Number = TypeVar("_Number")

_DERIVATIVE = re.compile(r"d\s*(\w+)\s*(?:\(t\))?\s*/\s*dt|(\w+)\s*'\s*(?:\(t\))?")


def _lines(text: str) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Sort the lines of a text into equations and definitions."""
    if len(text) > 10 * MAX_CHARACTERS:
        raise InputError(
            f"The text is longer than the limit of {10 * MAX_CHARACTERS:,} characters."
        )
    joined: list[str] = []
    for raw in text.splitlines():
        line = _text.plain(raw.partition("#")[0]).strip()
        if joined and line and (line[0] in "+-*/" or joined[-1][-1] in "+-*/=("):
            joined[-1] += " " + line
        elif line:
            joined.append(line)
    equations, definitions = [], []
    for line in joined:
        left, sign, right = line.rstrip(",;").partition("=")
        if not sign:
            raise InputError(f"The line {line[:60]!r} has no '='. Write S' = ... or dS/dt = ...")
        if match := _DERIVATIVE.fullmatch(left.strip()):
            equations.append((match[1] or match[2], right))
        else:
            definitions.append((left.strip().removesuffix("(t)"), right))
    return equations, definitions


def _items(mapping: object, what: str) -> list[tuple[Any, Any]]:
    if not isinstance(mapping, Mapping):
        raise InputError(f"{what} must map names to values, as a dict does; got {mapping!r:.60}.")
    return list(mapping.items())


def _refuse_run_together(names: Iterable[str], equations: Mapping[str, sp.Expr]) -> None:
    """Catch ``betaSI``: a name that spells a product, and never multiplies those compartments."""
    if len(equations) > 100:
        return
    states = "|".join(map(re.escape, sorted(equations, key=len, reverse=True)))
    pattern = re.compile(f"({'|'.join(_text.GREEK.values())}|[A-Za-z])??((?:{states}){{1,4}})")
    for name in names:
        if name in _text.GREEK.values() or not (match := pattern.fullmatch(name)):
            continue
        lead, factors = match[1], re.findall(states, match[2])
        beside = {
            symbol.name
            for rate in equations.values()
            for term in sp.Add.make_args(rate)
            if term.has(sp.Symbol(name))
            for symbol in term.free_symbols
        }
        doubtful = len(lead or "") == len(factors) == 1
        if not doubtful and not beside.issuperset(factors):
            pieces = [lead, *factors] if lead else factors
            raise InputError(
                f"{name!r} looks like a product. Write {'*'.join(pieces)}, "
                f"or {'_'.join(pieces)} if it is one parameter."
            )


class Model(Displayed):
    """A compartmental model. It never changes; every analysis is a function of it.

    Parameters
    ----------
    equations
        A mapping from each compartment to its rate of change, or one text with a line each:
        ``S' = ...`` or ``dS/dt = ...``, and definitions such as ``N = S + I``. ``t`` is time,
        and every other name is a parameter.
    infected
        The compartments that carry the infection. R0 needs them.
    new_infections
        The terms to count as new infections, by compartment. By default, every gain of an
        infected compartment that is not a transfer out of another one.
    definitions
        Abbreviations to write out, by name.

    Attributes
    ----------
    states : tuple of str
        The compartments, in order.
    parameters : tuple of str
        Every other name, sorted.
    equations : mapping
        The rate of each compartment, as a sympy expression.

    Examples
    --------
    >>> model = epi.Model({"S": "Λ − β·S·I − μ·S", "I": "β·S·I − (γ + μ)·I"}, infected=["I"])
    >>> model.parameters
    ('Lambda', 'beta', 'gamma', 'mu')
    """

    states: tuple[str, ...]
    parameters: tuple[str, ...]
    infected: tuple[str, ...]
    equations: Mapping[str, sp.Expr]
    new_infections: Mapping[str, sp.Expr] | None
    flows: tuple[Flow, ...] | None
    _unused: tuple[str, ...]
    _key: tuple[Any, ...]
    _hash: int

    def __init__(
        self,
        equations: Mapping[str, Formula] | str,
        infected: Sequence[str] | None = None,
        new_infections: Mapping[str, Formula] | None = None,
        definitions: Mapping[str, Formula] | None = None,
    ) -> None:
        rates, defined = (
            _lines(equations)
            if isinstance(equations, str)
            else (_items(equations, "equations"), [])
        )
        defined += _items(definitions or {}, "definitions")
        if not 1 <= len(rates) <= MAX_COMPARTMENTS:
            raise InputError(
                f"A model has 1 to {MAX_COMPARTMENTS} equations such as S' = ...; got {len(rates)}."
            )
        names = [_text.name(key) for key, _ in rates + defined]
        timed: set[str] = set()
        for name in names:
            if name == "t":
                raise InputError("The name 't' is time. Call that quantity something else.")
            if name in timed:
                raise InputError(f"{name!r} is defined twice.")
            timed.add(name)
        states = tuple(names[: len(rates)])
        mentioned: set[str] = set()
        typed: set[str] = set()

        def formula(source: object, where: str, known: Mapping[str, sp.Expr]) -> sp.Expr:
            try:
                expr, found = read(source, timed)
                mentioned.update(found)
                typed.update(found if isinstance(source, str) else ())
                return substitute(expr, known)
            except InputError as error:
                raise InputError(f"In {where}: {error}") from None

        known = {
            name: formula(source, f"the definition of {name}", {})
            for name, (_, source) in zip(names[len(rates) :], defined)
        }
        system = {
            name: formula(source, f"the equation for {name}", known)
            for name, (_, source) in zip(states, rates)
        }
        free = {symbol.name for rate in system.values() for symbol in rate.free_symbols}
        parameters = tuple(sorted(free - timed - {"t"}))
        _refuse_run_together([name for name in parameters if name in typed], system)

        split = None
        if new_infections is not None:
            split = {
                _text.name(key): formula(source, f"the new infections of {key}", known)
                for key, source in _items(new_infections, "new_infections")
            }
        chosen = [infected] if isinstance(infected, str) else infected or ()
        if not isinstance(chosen, Iterable):
            raise InputError(f"infected must list compartments, as in ['I']; got {infected!r:.60}.")
        chosen = sorted(chosen) if isinstance(chosen, set | frozenset) else chosen
        carriers = tuple(dict.fromkeys(map(_text.name, chosen)))
        for name in carriers:
            if name not in system:
                raise unknown_name(name, states, "compartment")
        for name, rate in (split or {}).items():
            if name not in carriers:
                raise unknown_name(name, carriers, "infected compartment")
            if strays := {symbol.name for symbol in rate.free_symbols} - free - timed:
                raise unknown_name(min(strays), parameters, "parameter")

        key = (tuple(system.items()), carriers, None if split is None else frozenset(split.items()))
        self.__dict__.update(
            states=states,
            parameters=parameters,
            infected=carriers,
            equations=MappingProxyType(system),
            new_infections=None if split is None else MappingProxyType(split),
            flows=None,
            _unused=tuple(sorted(mentioned - free - timed)),
            _key=key,
            _hash=hash(key),
        )

    @classmethod
    def from_flows(
        cls,
        flows: Iterable[Flow],
        infected: Sequence[str] | None = None,
        new_infections: Mapping[str, Formula] | None = None,
        definitions: Mapping[str, Formula] | None = None,
    ) -> "Model":
        """Build a model from ``(source, target, rate)`` triples.

        The rate is the whole flow, not the rate per head. ``None`` is the outside: the source of
        births and the target of deaths. The other arguments are those of `Model`.

        Examples
        --------
        >>> model = epi.Model.from_flows([("S", "I", "beta*S*I"), ("I", None, "gamma*I")])
        >>> model.equations["I"]
        I*S*beta - I*gamma
        """
        triples = []
        sums: dict[str, list[str]] = {}
        defined = dict(_items(definitions or {}, "definitions"))
        for flow in flows if isinstance(flows, Iterable) else [flows]:
            if not isinstance(flow, tuple | list) or len(flow) != 3 or flow[0] == flow[1]:
                raise InputError(
                    f"A flow is (source, target, rate) with two different ends; got {flow!r:.80}."
                )
            source, target = (None if end is None else _text.name(end) for end in flow[:2])
            triples.append((source, target, flow[2]))
            for end, sign in ((source, "-"), (target, "+")):
                if end is not None:
                    sums.setdefault(end, []).append(f"{sign} _flow{len(triples)}")
        known = {_text.name(key): read(value, sums)[0] for key, value in defined.items()}
        rates = []
        for count, (source, target, rate) in enumerate(triples, 1):
            try:
                rates.append(substitute(read(rate, {*sums, *known})[0], known))
            except InputError as error:
                raise InputError(f"In the flow from {source} to {target}: {error}") from None
            defined[f"_flow{count}"] = rate
        equations = {name: " ".join(parts) for name, parts in sums.items()}
        model = cls(equations, infected, new_infections, defined)
        model.__dict__["flows"] = tuple((*flow[:2], rate) for flow, rate in zip(triples, rates))
        return model

    def replace(self, **changes: Any) -> "Model":
        """Return a copy with other ``equations``, ``infected`` or ``new_infections``.

        Examples
        --------
        >>> epi.Model("I' = b*I*(1 - I) - g*I").replace(infected=["I"]).infected
        ('I',)
        """
        parts: dict[str, Any] = {
            "equations": self.equations,
            "infected": self.infected,
            "new_infections": self.new_infections,
        }
        model = Model(**parts | changes)
        if "equations" not in changes:
            model.__dict__.update(flows=self.flows, _unused=self._unused)
        return model

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A model cannot be changed. Use model.replace(...) for a new one.")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        split = None if self.new_infections is None else dict(self.new_infections)
        extras = {"flows": self.flows, "_unused": self._unused}
        return Model, (dict(self.equations), self.infected, split), extras

    def _blocks(self) -> Iterable[Block]:
        yield Equations(
            [
                (Tex(rf"\frac{{d {latex(sp.Symbol(name))}}}{{dt}}", f"d{name}/dt"), rate)
                for name, rate in self.equations.items()
            ]
        )


def symbols(names: Iterable[str]) -> list[sp.Symbol]:
    return [sp.Symbol(name) for name in names]


def require_model(model: object, *, autonomous: bool = False) -> None:
    if not isinstance(model, Model):
        raise InputError(f"Expected an epilib Model, not {model!r:.60}. Build one with Model(...).")
    if autonomous and any(rate.has(TIME) for rate in model.equations.values()):
        raise AnalysisError(
            "A rate depends on the time t, so the model has no equilibria and no R0 in the usual "
            "sense. Replace that rate by a parameter to study one moment, or simulate."
        )


def named(given: object, known: Sequence[str], kind: str) -> dict[str, Any]:
    """Respell the keys of a mapping, and refuse any that is not in ``known``."""
    result = {}
    allowed = set(known)
    for key, value in _items(given, f"The {kind} values"):
        name = key if key in allowed else _text.name(key)
        if name not in allowed:
            raise unknown_name(key, known, kind)
        if name in result:
            raise InputError(f"The {kind} {name!r} is given twice, in two spellings.")
        result[name] = value
    return result


def _ordered(
    given: Mapping[str, Any], names: Sequence[str], kind: str, reader: Callable[..., _Number]
) -> list[_Number]:
    if missing := [name for name in names if name not in given]:
        raise InputError(f"No value is given for the {kind} {', '.join(map(repr, missing))}.")
    return [reader(given[name], f"The {kind} {name!r}") for name in names]


def floats(model: Model, values: Values) -> list[float]:
    """Return the checked parameter values, in the model's order."""
    given = named(values, model.parameters + model._unused, "parameter")
    return _ordered(given, model.parameters, "parameter", _text.number)


def rationals(model: Model, values: Values) -> dict[sp.Symbol, sp.Rational]:
    """Return the checked parameter values as exact substitutions."""
    given = named(values, model.parameters + model._unused, "parameter")
    numbers = _ordered(given, model.parameters, "parameter", _text.exact)
    return dict(zip(symbols(model.parameters), map(sp.Rational, numbers)))


def start(model: Model, initial: Values) -> list[float]:
    """Return the checked initial state, in the model's order."""
    given = named(initial, model.states, "compartment")
    state = _ordered(given, model.states, "initial compartment", _text.number)
    for name, size in zip(model.states, state):
        if size < 0:
            raise InputError(f"The compartment {name!r} starts at {size:g}; it cannot be negative.")
    return state
