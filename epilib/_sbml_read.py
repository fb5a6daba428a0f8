"""An SBML file as a model, with its values and initial state."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from ._algebra import TIME
from ._compile import function
from ._errors import EpilibWarning, InputError
from ._markup import Block, Displayed, Paragraph, Table
from ._model import Model, Values, floats, symbols
from ._parse import substitute
from ._sbml_file import Notes, decoded, screened
from ._sbml_math import Reader, as_condition, as_value, library, rational
from ._sbml_write import fresh
from ._simulate import Run, simulate

MAX_BYTES = 50_000_000
# libsbml's errors about labels, annotations, notes and empty lists, which change no equation.
_COSMETIC = {*range(10307, 10310), *range(10401, 10405), *range(10801, 10806), 20203, 21103, 21123}
_DRAWING = ("layout", "render")
# The relation that holds exactly when one time is (before, at, after) another.
_ORDERS = {(op(-1, 0), op(0, 0), op(1, 0)): op for op in (sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne)}


@dataclass(frozen=True, repr=False)
class ImportedModel(Displayed):
    """What `read_sbml` found, named by SBML ids.

    Attributes
    ----------
    model : Model
    values : dict
        The model's parameters.
    initial : dict
        Its state at t = 0.
    derived : dict
        An expression for each other species, and for whatever a rule or an event sets.
    renamed : dict
        The new name of any id that could not keep its own, such as ``t``.
    """

    model: Model
    values: dict[str, float]
    initial: dict[str, float]
    derived: dict[str, sp.Expr]
    renamed: dict[str, str]

    def simulate(self, times: Any, values: Values | None = None) -> Run:
        """Run the model, with any ``values`` changed, and report the derived quantities too.

        Examples
        --------
        >>> epi.write_sbml("decay.xml", epi.Model("I' = -g*I"), {"g": 1}, {"I": 100})
        >>> round(epi.read_sbml("decay.xml").simulate([0, 1], {"g": 2}).final["I"], 2)
        13.53
        """
        model, values = self.model, {**self.values, **(values or {})}
        run = simulate(model, values, self.initial, times)
        groups = [TIME, symbols(model.states), symbols(model.parameters)]
        curves, numbers = [run[name] for name in model.states], floats(model, values)
        points = list(zip(run.t.tolist(), np.transpose(curves).tolist()))
        for expr in self.derived.values():
            report = function(groups, [expr])
            curves.append(np.full(len(points), math.nan))
            for k, (t, state) in enumerate(points):
                with suppress(ArithmeticError, ValueError):  # such as 0/0 before an outbreak
                    curves[-1][k] = report(t, state, numbers)[0]
        return Run((*model.states, *self.derived), run.t, np.array(curves))

    def _blocks(self) -> Iterable[Block]:
        yield from self.model._blocks()
        yield Table(["parameter", "value"], list(self.values.items()))
        yield Table(["compartment", "at t = 0"], list(self.initial.items()))
        for old, new in self.renamed.items():
            yield Paragraph(f"The file's {old} is called {new} here.")


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In {place}: {error}") from None
    except RecursionError:
        raise InputError(f"In {place}: definitions are circular, or nested too deeply.") from None
    except (TypeError, ValueError, ArithmeticError, AttributeError, LookupError) as error:
        raise InputError(f"In {place}: the mathematics has no value ({error}).") from None


def _compare(op: Any, a: sp.Expr, b: sp.Expr) -> Any:
    """Relate two times. sympy leaves even ``T > T`` open, as T might be complex."""
    return op(a - b, 0) if (a - b).is_number else op(a, b)


@dataclass(frozen=True, eq=False)
class _Firing:
    """An event that happens at ``time``, provided that ``condition`` holds."""

    time: sp.Expr
    condition: Any
    rank: tuple[float, int]  # its turn among simultaneous events
    in_turn: bool  # whether it sees what those before it assigned
    sets: Mapping[sp.Symbol, sp.Expr]


class _Translation:
    """Sorts every id into a state, a parameter or an abbreviation, and writes out the rates."""

    def __init__(self, source: Any, names: Mapping[str, str]) -> None:
        self.source = source
        self.reader = Reader({f.getId(): f for f in source.getListOfFunctionDefinitions()})
        self.reactions = list(source.getListOfReactions())
        self.species = list(source.getListOfSpecies())
        links = [link for r in self.reactions for link, _ in self.links(r) if link.isSetId()]
        others = [*source.getListOfCompartments(), *source.getListOfParameters(), *links]
        ids = [item.getId() for item in self.species + others + self.reactions]
        self.taken = {*ids, "t"}
        self.scope: dict[str, sp.Symbol] = {}
        for key in ids:
            if key in self.scope:
                raise InputError(f"The id {key!r} is used twice.")
            name = names.get(key, key)
            self.scope[key] = sp.Symbol(key if name == key != "t" else fresh(name, self.taken))
        self.given: dict[sp.Symbol, float] = {}  # numbers in the file; NaN where there is none
        self.starts: dict[sp.Symbol, sp.Expr] = {}  # formulas that hold at t = 0
        self.rules: dict[str, sp.Expr] = {}  # formulas that always hold; x' is the rate of x
        self.lags: list[tuple[str, sp.Expr]] = []
        self.pinned: set[sp.Symbol] = set()  # parameters to write in as numbers
        self.number = cache(self._number)
        for item in others:
            if item.getElementName() == "compartment":
                size = item.getSize() if item.isSetSize() else 1.0
            elif item.getElementName() == "parameter":
                size = item.getValue() if item.isSetValue() else math.nan
            else:
                size = item.getStoichiometry()
            self.given[self.scope[item.getId()]] = size
        self.read_rules()
        self.read_species(self.read_reactions())
        self.states = [x for x in self.scope.values() if f"{x}'" in self.rules]
        self.events = list(source.getListOfEvents())
        targets = [a.getVariable() for e in self.events for a in e.getListOfEventAssignments()]
        self.changed = list(dict.fromkeys(map(self.symbol, targets)))
        # Sizes and stoichiometries are the file's bookkeeping, and would clutter R0.
        self.pinned |= {self.scope[x.getId()] for x in (*source.getListOfCompartments(), *links)}
        self.pinned -= set(self.states)
        self.read_starts()
        self.timeline = self.read_events()
        for place, lag in self.lags:
            with _inside(place):
                if self.constant(lag, "A delay") != 0:
                    raise InputError("A non-zero delay cannot be represented.")

    @staticmethod
    def links(reaction: Any) -> list[tuple[Any, int]]:
        sides = ((reaction.getListOfReactants(), -1), (reaction.getListOfProducts(), 1))
        return [(link, sign) for side, sign in sides for link in side]

    def symbol(self, key: str) -> sp.Symbol:
        if key not in self.scope:
            raise InputError(f"The id {key!r} is used but not defined.")
        return self.scope[key]

    def math(self, holder: Any, place: str, local: Any = None, kind: Any = as_value) -> Any:
        with _inside(place):
            tree = None if holder is None else holder.getMath()
            expr = kind(self.reader.read(tree, self.scope | (local or {})))
        self.lags += [(place, lag) for lag in self.reader.lags]
        self.reader.lags.clear()
        return expr

    def read_rules(self) -> None:
        seen = set()
        for count, rule in enumerate(self.source.getListOfRules(), 1):
            if rule.isAlgebraic():
                text = self.reader.sbml.formulaToL3String(rule.getMath())
                raise InputError(
                    f"Rule {rule.getIdAttribute() or rule.getMetaId() or count} is an algebraic "
                    f"rule, 0 = {text!s:.80}, which cannot be represented."
                )
            x = self.symbol(rule.getVariable())
            if x in seen:
                raise InputError(f"'{x}' has two rules.")
            seen.add(x)
            formula = self.math(rule, f"the rule for '{x}'")
            if formula.is_number and rule.isAssignment() and rule.isParameter():
                self.given[x] = float(formula)
            else:
                self.rules[x.name + "'" * rule.isRate()] = formula

    def ruled(self, x: sp.Symbol) -> bool:
        return x.name in self.rules or f"{x}'" in self.rules

    def read_reactions(self) -> dict[sp.Symbol, list[sp.Expr]]:
        """Return the amounts that each species gains in unit time."""
        gains: dict[sp.Symbol, list[sp.Expr]] = {}
        for reaction in self.reactions:
            key, law = reaction.getId(), reaction.getKineticLaw()
            if reaction.isSetFast() and reaction.getFast():
                raise InputError(f"{key!r} is a fast reaction, which cannot be represented.")
            local = {}
            for item in map(law.getParameter, range(law.getNumParameters())) if law else ():
                local[item.getId()] = x = sp.Symbol(fresh(f"{key}_{item.getId()}", self.taken))
                self.given[x] = item.getValue() if item.isSetValue() else math.nan
            rate = self.math(law, f"the kinetic law of reaction {key!r}", local)
            self.rules[self.scope[key].name] = rate
            for link, sign in self.links(reaction):
                place = f"the stoichiometry of {link.getSpecies()!r} in reaction {key!r}"
                if link.isSetStoichiometryMath():
                    count = self.math(link.getStoichiometryMath(), place)
                elif link.isSetId() and link.getLevel() > 2:
                    count = self.scope[link.getId()]
                else:
                    with _inside(place):
                        count = rational(link.getStoichiometry())
                gains.setdefault(self.symbol(link.getSpecies()), []).append(sign * count * rate)
        return gains

    def read_species(self, gains: Mapping[sp.Symbol, list[sp.Expr]]) -> None:
        self.volumes = {}  # of the species that stand for a concentration
        for item in self.species:
            x, size = self.scope[item.getId()], self.symbol(item.getCompartment())
            point = self.source.getCompartment(item.getCompartment()).getSpatialDimensionsAsDouble()
            volume = sp.S.One if item.getHasOnlySubstanceUnits() or point == 0 else size
            self.given[x] = math.nan
            if item.isSetInitialAmount() or item.isSetInitialConcentration():
                amount = item.isSetInitialAmount()
                self.given[x] = (
                    item.getInitialAmount() if amount else item.getInitialConcentration()
                )
                if (
                    math.isfinite(self.given[x])
                    and (scale := (1 if amount else size) / volume) != 1
                ):
                    self.starts[x] = rational(self.given[x]) * scale
            terms = [] if item.getBoundaryCondition() else gains.get(x, [])
            if terms and (self.ruled(x) or item.getConstant()):
                raise InputError(f"Reactions change '{x}', which is constant or has a rule.")
            if volume != 1 and x.name not in self.rules:
                self.volumes[x] = volume
            factor = item.getConversionFactor() or self.source.getConversionFactor()
            scale = (self.symbol(factor) if factor else 1) / volume
            if (rate := sp.Add(*[term * scale for term in terms])) != 0:
                self.rules[f"{x}'"] = rate
        driven = {self.symbol(r.getVariable()) for r in self.source.getListOfRules()}
        assigned = {key: rule for key, rule in self.rules.items() if not key.endswith("'")}
        for x, volume in self.volumes.items():
            with _inside(f"the size of '{volume}'"):
                size = substitute(volume, assigned)
                moving = [y for y in size.free_symbols if y == TIME or f"{y}'" in self.rules]
                if moving and size.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max):
                    raise InputError(f"A jump would change the state '{x}'.")
            if moving and x not in driven:  # a growing compartment dilutes what is in it
                growth = sum(
                    size.diff(y) * (1 if y == TIME else sp.Symbol(f"{y}'")) for y in moving
                )
                self.rules[f"{x}'"] = self.rules.get(f"{x}'", 0) - x * growth / volume

    def read_starts(self) -> None:
        for item in self.source.getListOfInitialAssignments():
            x = self.symbol(item.getSymbol())
            self.starts[x] = self.math(item, f"the initial assignment to '{x}'")
        self.rules |= {f"{x}'": sp.S.Zero for x in self.given if not self.ruled(x)}
        # A parameter that starts as a formula in others is written out, so that it follows them.
        formulas, species = {}, {self.scope[item.getId()] for item in self.species}
        for x, formula in self.starts.items():
            with _inside(f"the initial assignment to '{x}'"):
                formula = self.expanded(formula).xreplace({TIME: sp.S.Zero})
            inputs = formula.free_symbols
            free = x not in self.states and x.name not in self.rules
            if free and inputs and inputs.isdisjoint(self.states) and x not in species:
                formulas[x.name] = formula
        with _inside("the initial assignments"):
            self.opening = {sp.Symbol(k): substitute(sp.Symbol(k), formulas) for k in formulas}
        # A rule that only picks a number for the chosen scenario leaves an ordinary parameter.
        for item in self.source.getListOfParameters():
            x = self.scope[item.getId()]
            rule = self.rules.get(x.name, x)
            if rule.is_Piecewise and all(case.expr.is_number for case in rule.args):
                with _inside(f"the rule for '{x}'"):
                    if not self.expanded(rule).has(TIME, *self.states, *self.changed):
                        self.given[x] = self.constant(self.rules.pop(x.name), "A rule")

    def expanded(self, expr: Any) -> Any:
        expr = substitute(expr, self.rules)
        if rates := [x.name[:-1] for x in expr.free_symbols if x.name.endswith("'")]:
            raise InputError(f"rateOf({min(rates)}) is not supported, as a rule assigns it.")
        return expr

    def _number(self, expr: sp.Expr) -> float:
        """Evaluate at t = 0."""
        if expr == TIME:
            return 0.0
        if not expr.is_Symbol:
            inputs = list(expr.free_symbols)
            value = float(function([inputs], [expr])([self.number(x) for x in inputs])[0])
        elif expr.name in self.rules or expr in self.starts:
            value = self.number(self.rules.get(expr.name, self.starts.get(expr)))
        else:
            value = self.given[expr]
        if not math.isfinite(value):
            raise InputError(f"'{expr}' has no finite value.")
        return value

    def constant(self, expr: sp.Expr, what: str) -> float:
        """Evaluate something that the translation relies on, so that it can no longer be varied."""
        expr = self.expanded(expr)
        if expr.has(TIME, *self.states, *self.changed):
            raise InputError(f"{what} that varies cannot be represented.")
        self.pinned |= expr.xreplace(self.opening).free_symbols
        return self.number(expr)

    def moments(self, trigger: Any, armed: bool) -> Iterator[tuple[sp.Expr, Any]]:
        """List the times at which a trigger may turn true, each with the condition that it does."""
        for group, kind in ((self.states, "the state"), (self.changed, "another event, through")):
            if used := [f"'{x}'" for x in group if trigger.has(x)]:
                raise InputError(
                    f"It is triggered by {kind} {', '.join(used)}. "
                    "Only events at fixed times can be represented."
                )
        trigger, tests = trigger.xreplace(self.opening), {}
        for test in sorted(trigger.atoms(sp.Rel), key=sp.default_sort_key):
            if test.has(TIME):
                gap = test.lhs - test.rhs
                slope = gap.diff(TIME)
                steps = gap.atoms(sp.Piecewise, sp.floor, sp.ceiling)
                if slope.has(TIME) or any(s.has(TIME) for s in steps) or not self.number(slope):
                    raise InputError(f"Its trigger {test} is not a fixed time.")
                rising = test if self.number(slope) > 0 else test.reversed
                tests[test] = (rising.func, -gap.xreplace({TIME: sp.S.Zero}) / slope)

        def holds(time: sp.Expr, side: int) -> Any:  # just before (-1), at (0) or just after (1)
            swaps = {}
            for test, (op, root) in tests.items():
                order = _ORDERS.get((op(-1, 0), op(side, 0), op(1, 0)))
                swaps[test] = _compare(order, time, root) if order else op(1, 0)
            return trigger.xreplace(swaps)

        yield sp.S.Zero, holds(sp.S.Zero, 0) & armed
        for time in dict.fromkeys(root for _, root in tests.values()):
            before, at, after = (holds(time, side) for side in (-1, 0, 1))
            yield time, ((time > 0) & ~before & at) | ((time >= 0) & ~at & after)

    def read_events(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each parameter that events change as a function of time."""
        sizes = {x for v in self.volumes.values() for x in self.expanded(v).free_symbols}
        firings = []
        for count, event in enumerate(self.events, 1):
            labels = dict.fromkeys(filter(None, (event.getId(), event.getName())))
            place = f"event {' / '.join(map(repr, labels)) or count}"
            trigger = self.math(event.getTrigger(), place, kind=as_condition)
            sets = {
                self.symbol(item.getVariable()): self.math(item, place)
                for item in event.getListOfEventAssignments()
            }
            if event.isSetDelay():
                self.lags.append((place, self.math(event.getDelay(), place)))
            urgency = self.math(event.getPriority(), place) if event.isSetPriority() else sp.S.Zero
            with _inside(place):
                armed = event.getLevel() > 2 and not event.getTrigger().getInitialValue()
                moments = list(self.moments(self.expanded(trigger), armed))
                for x in sets:
                    sets[x] = self.expanded(sets[x])
                    if x in self.states or x in sizes or x.name in self.rules:
                        raise InputError(
                            f"It changes the state, through '{x}'. "
                            "Only events that change a parameter can be represented."
                        )
                    if sets[x].has(*self.states):
                        raise InputError(f"It sets '{x}' from the state, which is not supported.")
                rank = (-self.constant(urgency, "A priority"), count)
                in_turn = not event.getUseValuesFromTriggerTime()
                firings += [_Firing(*m, rank, in_turn, sets) for m in moments if m[1] != sp.false]
        with _inside("the events"):
            return self.merged(firings)

    def merged(self, firings: list[_Firing]) -> dict[sp.Symbol, sp.Expr]:
        """Let the latest assignment win, in whatever order the parameters put the events."""
        chained = [f for f in firings if any(v.has(*self.changed) for v in f.sets.values())]
        dated = [f for f in firings if f.time.free_symbols]
        if dated and (len(dated) > 12 or (len(chained) > 2 and len(firings) > 4)):
            # Too many possible orders to write out.
            fix = {x: rational(self.number(x)) for f in dated for x in f.time.free_symbols}
            self.pinned |= set(fix)
            firings = [
                _Firing(f.time.xreplace(fix), f.condition.xreplace(fix), f.rank, f.in_turn, f.sets)
                for f in firings
            ]
        firings.sort(key=lambda f: (self.number(f.time), f.rank), reverse=True)

        @cache
        def value(x: sp.Symbol, pool: tuple[_Firing, ...], now: _Firing | None) -> sp.Expr:
            """The value of x as the event ``now`` sees it, or else at time t."""
            past = {}
            for f in pool:
                ties = now is None or (now.in_turn and f.rank < now.rank)
                test = _compare(sp.Ge if ties else sp.Gt, now.time if now else TIME, f.time)
                if (test := test & f.condition) != sp.false and f is not now:
                    past[f] = test
            setters, pieces = [f for f in past if x in f.sets], []
            for k, f in enumerate(setters):
                seen = {y: value(y, tuple(past), f) for y in self.changed if f.sets[x].has(y)}
                rivals = [past[g] & _compare(sp.Gt, g.time, f.time) for g in setters[k + 1 :]]
                new = f.sets[x].xreplace(self.opening | seen | {TIME: f.time})
                pieces.append((substitute(new, {}), past[f] & ~sp.Or(*rivals)))
                if pieces[-1][1] == sp.true:
                    break
            return sp.Piecewise(*pieces, (self.opening.get(x, x), True))

        return {x: value(x, tuple(firings), None) for x in self.changed}

    def written_out(self, expr: sp.Expr) -> sp.Expr:
        expr = self.expanded(expr).xreplace(self.opening | self.timeline)
        return expr.xreplace({x: rational(self.number(x)) for x in self.pinned & expr.free_symbols})

    def result(self, infected: Sequence[str] | None, notes: Notes) -> ImportedModel:
        if not self.states:
            raise InputError("Nothing in it changes by a reaction or a rate rule.")
        equations, numbers, derived, split = {}, {}, {}, {}
        for x in self.states:
            with _inside(f"the equation for '{x}'"):
                equations[x.name] = self.written_out(self.rules[f"{x}'"])
        noted = [self.symbol(a["id"]).name for tag, a in notes if tag == "infected"]
        for a in (a for tag, a in notes if tag == "newInfections"):
            split[self.symbol(a["id"]).name] = self.written_out(self.symbol(a["rate"]))
        model = Model(equations, noted if infected is None else infected)
        if split and set(model.infected) == set(noted):
            model = model.replace(new_infections=split)
        for name in model.states + model.parameters:
            with _inside(f"the value of {name!r}"):
                numbers[name] = self.number(sp.Symbol(name))
        shown = [item.getId() for item in self.species]
        shown += [rule.getVariable() for rule in self.source.getListOfRules()]
        for x in [*map(self.symbol, shown), *self.changed]:
            if x not in self.states:
                with _inside(f"the value of '{x}'"):
                    expr = self.written_out(x)
                    extra = expr.free_symbols - {TIME, *symbols(numbers)}
                    derived[x.name] = expr.xreplace({y: rational(self.number(y)) for y in extra})
        values, initial = ({n: numbers[n] for n in ns} for ns in (model.parameters, model.states))
        renamed = {key: x.name for key, x in self.scope.items() if key != x.name}
        return ImportedModel(model, values, initial, derived, renamed)


def read_sbml(path: str | os.PathLike[str], infected: Sequence[str] | None = None) -> ImportedModel:
    """Read an SBML file of Level 2 or 3.

    Events that change a parameter at a fixed time become piecewise rates. Whatever a model cannot
    represent, such as an event triggered by the state, raises an `InputError` that names it.

    Parameters
    ----------
    path
        The file.
    infected
        The ids of the compartments that carry the infection. R0 needs them, and only a file from
        `write_sbml` records them.

    Examples
    --------
    >>> epi.write_sbml("sir.xml", sir, values, {"S": 99, "I": 1})
    >>> imported = epi.read_sbml("sir.xml", infected=["I"])
    >>> round(epi.r0(imported.model, imported.values), 6), imported.initial
    (4.0, {'S': 99.0, 'I': 1.0})
    """
    sbml = library()
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {path!r:.60}.")
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)!r:.200}: {reason}.") from None
    with _inside(repr(os.fspath(path))):
        if not data.strip():
            raise InputError("It is empty.")
        if len(data) > MAX_BYTES:
            raise InputError(f"It is larger than the limit of {MAX_BYTES:,} bytes.")
        text = decoded(data)
        notes = screened(text)
        document = sbml.readSBMLFromString(text)
        for problem in map(document.getError, range(document.getNumErrors())):
            harmless = problem.getErrorId() in _COSMETIC or problem.getPackage() in _DRAWING
            if (problem.isError() or problem.isFatal()) and not harmless:
                message = " ".join(problem.getMessage().split())
                raise InputError(f"Line {problem.getLine()} is not valid SBML: {message}")
        source = document.getModel()
        if source is None or document.getLevel() < 2:
            raise InputError("It holds no model of SBML Level 2 or 3.")
        names = {a["id"]: a["name"] for tag, a in notes if tag == "rename"}
        imported = _Translation(source, names).result(infected, notes)
    if source.getNumConstraints():
        warnings.warn("The file's constraints are not checked in a run.", EpilibWarning, 2)
    return imported
