"""MathML to sympy and back, by walking trees. Nothing here evaluates text."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element

import sympy as sp

from . import _text
from ._algebra import TIME
from ._errors import EpilibError, InputError
from ._parse import MAX_EXPONENT, MAX_NODES, _bounded, substitute

_TRIG = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_UNARY = {name: getattr(sp, name) for name in (*_TRIG, "exp", "floor", "ceiling")}
_UNARY |= {f"arc{name}": getattr(sp, f"a{name}") for name in _TRIG} | {"ln": sp.log, "abs": sp.Abs}
_RECIPROCALS = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _TRIG))
_RELATIONS = {"lt": sp.Lt, "leq": sp.Le, "gt": sp.Gt, "geq": sp.Ge, "eq": sp.Eq, "neq": sp.Ne}
_LOGIC = {"and": sp.And, "or": sp.Or, "not": sp.Not, "xor": sp.Xor, "implies": sp.Implies}
_NARY = {"plus": sp.Add, "times": sp.Mul, "min": sp.Min, "max": sp.Max}
_CONSTANTS = {"pi": sp.pi, "exponentiale": sp.E, "true": sp.true, "false": sp.false}
_TAGS = {kind: tag for tag, kind in (_UNARY | _RELATIONS | _LOGIC | _NARY).items()}
_TAGS[sp.Pow] = "power"


def library() -> Any:
    try:
        import libsbml
    except ImportError:
        raise EpilibError(
            "SBML needs python-libsbml. Install the sbml extra from a checkout of epilib: "
            'pip install ".[sbml]"'
        ) from None
    return libsbml


def rational(number: float) -> sp.Rational:
    return sp.Rational(_text.exact(number, "A number"))


def as_value(node: Any) -> sp.Expr:
    return node if isinstance(node, sp.Expr) else sp.Piecewise((1, node), (0, True))


def as_condition(node: Any) -> Any:
    return sp.Ne(node, 0) if isinstance(node, sp.Expr) else node


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if abs(exponent.as_coeff_Add()[0]) > MAX_EXPONENT:
        raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
    return _bounded(base**exponent)


def _quotient(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.Piecewise((sp.floor(a / b), a / b >= 0), (sp.ceiling(a / b), True))


def _piecewise(nodes: list[Any], read: Callable[[Any], Any]) -> sp.Expr:
    pairs = []
    for value, test in zip(nodes[::2], [*nodes[1::2], None]):
        test = sp.true if test is None else as_condition(read(test))
        if test != sp.false and not value.isNaN():  # a case ruled out may well divide by zero
            pairs.append((as_value(read(value)), test))
        elif test not in (sp.false, sp.true):
            raise InputError("A case of a piecewise is not a number.")
        if test == sp.true:
            break
    result = sp.Piecewise(*pairs)
    if isinstance(result, sp.Piecewise) and result.args[-1].cond != sp.true:
        # SBML leaves the other cases undefined. This has no real value, so a run stops there.
        x = min(result.args[-1].cond.free_symbols, key=lambda x: (x != TIME, x.name))
        return sp.Piecewise(*pairs, (sp.sqrt(-1 - x**2), True))
    return result


_OPERATIONS: dict[str, Callable[..., Any]] = _UNARY | _NARY | {
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": lambda a, b: a * _bounded(1 / b),
    "power": _power,
    "root": lambda degree, x: _power(x, 1 / degree),
    "log": lambda base, x: sp.log(x) / sp.log(base),
    "factorial": lambda x: _bounded(sp.gamma(x + 1, evaluate=False)),
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
}  # fmt: skip


class Reader:
    """Turns libsbml's trees into sympy, writing out calls of the file's function definitions.

    ``rateOf(x)`` becomes the symbol ``x'``. The lag of each ``delay`` is set aside in ``lags``,
    for the caller to confirm that it is zero.
    """

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self.sbml, self.functions = library(), functions
        self.lags: list[sp.Expr] = []
        self.steps = 0

    def read(self, node: Any, scope: Mapping[str, Any]) -> Any:
        sbml = self.sbml
        self.steps += 1
        if self.steps > MAX_NODES:
            raise InputError(f"The mathematics passes the limit of {MAX_NODES:,} symbols.")
        if node is None:
            raise InputError("The mathematics is missing.")
        kind, name = node.getType(), node.getName() or node.getOperatorName()
        if kind == sbml.AST_NAME:
            if name not in scope:
                raise InputError(f"{name!r} is not defined.")
            return scope[name]
        if kind == sbml.AST_NAME_TIME:
            return TIME
        if kind == sbml.AST_RATIONAL:
            return _bounded(sp.Rational(node.getNumerator(), node.getDenominator()))
        if kind == sbml.AST_REAL_E:
            return rational(float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}"))
        if node.isNumber() or kind == sbml.AST_NAME_AVOGADRO:
            return rational(node.getValue())
        if node.isConstant():
            return _CONSTANTS[name]
        children, pending = [], [node]
        while pending:  # libsbml stores a long sum as a deep tree
            last = pending.pop()
            if last is node or (last.getType() == kind and kind in (sbml.AST_PLUS, sbml.AST_TIMES)):
                pending += [last.getChild(i) for i in reversed(range(last.getNumChildren()))]
            else:
                children.append(last)
        if kind == sbml.AST_FUNCTION_PIECEWISE:
            return _piecewise(children, lambda child: self.read(child, scope))
        args = [self.read(child, scope) for child in children]
        if kind == sbml.AST_FUNCTION:
            if name not in self.functions:
                raise InputError(f"The function {name!r} is not defined.")
            function = self.functions[name]
            names = [function.getArgument(i).getName() for i in range(function.getNumArguments())]
            if len(names) != len(args):
                raise InputError(f"The function {name!r} takes {len(names)} arguments.")
            if name == "rateOf" and function.getBody().isNaN():  # COPASI's stand-in
                return sp.Symbol(f"{args[0].name}'")
            return substitute(self.read(function.getBody(), dict(zip(names, args))), {})
        if not node.hasCorrectNumberArguments():
            raise InputError(f"{name!r} has the wrong number of arguments.")
        if kind == sbml.AST_FUNCTION_DELAY:
            self.lags.append(as_value(args[1]))
            return args[0]
        if kind == sbml.AST_FUNCTION_RATE_OF:
            return sp.Symbol(f"{args[0].name}'")
        if name in _LOGIC:
            test = _LOGIC[name](*map(as_condition, args))
            return test.to_nnf(False) if isinstance(test, sp.Xor | sp.Implies) else test
        args = [as_value(arg) for arg in args]
        if name in _RELATIONS:
            return sp.And(*map(_RELATIONS[name], args, args[1:]))
        if name in _RECIPROCALS:
            return 1 / _UNARY[_RECIPROCALS[name]](*args)
        if name.removeprefix("arc") in _RECIPROCALS:
            return _UNARY[f"arc{_RECIPROCALS[name[3:]]}"](1 / args[0])
        if name not in _OPERATIONS:
            raise InputError(f"The function {name!r} is not supported.")
        result = _OPERATIONS[name](*args)
        return _bounded(result) if result.is_number else result


def element(tag: str, /, *children: Element, text: str = "", **attributes: str) -> Element:
    node = Element(tag, attributes)
    node.extend(children)
    node.text = text
    return node


def mathml(expr: Any, ids: Mapping[str, str]) -> Element:
    """Spell an expression in the part of MathML that SBML allows."""

    def apply(tag: str, *args: Any) -> Element:
        return element("apply", element(tag), *[mathml(arg, ids) for arg in args])

    if expr == TIME:
        return element("csymbol", text="t", definitionURL="http://www.sbml.org/sbml/symbols/time")
    if expr.is_Symbol:
        return element("ci", text=ids[expr.name])
    if expr.is_Rational:
        if rational(float(expr)) == expr or max(abs(expr.p), expr.q) > 2**53:
            return element("cn", text=f"{Decimal(repr(float(expr))):f}")
        return apply("divide", sp.Integer(expr.p), sp.Integer(expr.q))
    for tag, constant in _CONSTANTS.items():
        if expr is constant:
            return element(tag)
    if isinstance(expr, sp.Piecewise):
        pieces = [
            element("otherwise", mathml(value, ids))
            if test == sp.true
            else element("piece", mathml(value, ids), mathml(test, ids))
            for value, test in expr.args
        ]
        return element("piecewise", *pieces)
    if isinstance(expr, sp.Mod):  # SBML's rem takes the sign of a; Mod takes that of b
        a, b = expr.args
        return mathml(a - b * sp.floor(a / b), ids)
    if isinstance(expr, sp.ITE):
        return mathml(expr.to_nnf(False), ids)
    if isinstance(expr, sp.Heaviside | sp.sign):
        x, low = expr.args[0], -1 if isinstance(expr, sp.sign) else 0
        return mathml(sp.Piecewise((1, x > 0), (low, x < 0), (expr.subs(x, 0), True)), ids)
    if isinstance(expr, sp.gamma):
        return apply("factorial", expr.args[0] - 1)
    if expr.func not in _TAGS:
        raise InputError(f"SBML has no way to write {expr.func.__name__}.")
    return apply(_TAGS[expr.func], *expr.args)
