"""Text to sympy, by a small grammar. Nothing here evaluates the text."""

import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from . import _text
from ._errors import InputError

MAX_CHARACTERS = 100_000
MAX_NESTING = 40
MAX_NODES = 200_000
MAX_EXPONENT = 1000

_TOKEN = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|<=|>=|==|!=|\S"
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
_WORDS = {"if", "else", "and", "or"}


def _piecewise(*args: Any) -> sp.Expr:
    if all(isinstance(arg, tuple) for arg in args):
        pairs = list(args)
    else:
        pairs = list(zip(args[::2], [*args[1::2], sp.true]))
    if pairs[-1][1] != sp.true:
        raise InputError(
            "piecewise needs a last value for all other cases: piecewise(a, t < 5, b)."
        )
    return sp.Piecewise(*[(_value(value), _condition(test)) for value, test in pairs])


def _step(x: sp.Expr) -> sp.Expr:
    return sp.Piecewise((1, x >= 0), (0, True))


_UNARY: dict[str, Callable[..., Any]] = {
    "exp": sp.exp, "log": sp.log, "ln": sp.log, "log10": lambda x: sp.log(x, 10), "sqrt": sp.sqrt,
    "sin": sp.sin, "cos": sp.cos, "tan": sp.tan, "atan": sp.atan, "sinh": sp.sinh,
    "cosh": sp.cosh, "tanh": sp.tanh, "abs": sp.Abs, "floor": sp.floor, "ceil": sp.ceiling,
    "ceiling": sp.ceiling, "heaviside": _step, "step": _step,
}  # fmt: skip
_FUNCTIONS = _UNARY | {
    "min": lambda *args: sp.Min(*args, evaluate=False),
    "max": lambda *args: sp.Max(*args, evaluate=False),
    "mod": sp.Mod,
    "piecewise": _piecewise,
}


def _value(node: Any) -> sp.Expr:
    if not isinstance(node, sp.Expr):
        raise InputError("Found a condition or a list where a value belongs: 'a if t < 5 else b'.")
    return node


def _condition(node: Any) -> Any:
    if isinstance(node, sp.Expr | tuple):
        raise InputError("Found a value where a condition such as 't < 5' belongs.")
    return node


def _bounded(node: sp.Expr) -> sp.Expr:
    """Refuse a constant that sympy would later spend unbounded time on."""
    lead = node.as_coeff_Mul()[0]
    huge = lead.is_Rational and max(abs(lead.p), lead.q).bit_length() > 4000
    if huge or (node.is_number and not abs(node.evalf()).is_finite):
        raise InputError("A number in the equation is too large, or a division by zero.")
    if node.is_number and (not node.evalf().is_real or abs(node.evalf()) > 1e308):
        raise InputError("A number in the equation is too large, or is not real.")
    return node


class _Parser:
    """Recursive descent, from the loosest binding (``if``) to the tightest (an atom)."""

    def __init__(self, text: str, timed: Collection[str]) -> None:
        self.tokens = [*_TOKEN.findall(_text.plain(text)), ""]
        self.timed = timed
        self.at = self.depth = self.angles = 0
        self.names: list[str] = []

    def take(self, *options: str) -> str | None:
        if self.tokens[self.at] not in options:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, wanted: str) -> None:
        found = self.tokens[self.at]
        if self.take(wanted) is not None:
            return
        before = self.tokens[self.at - 1][:30]
        if re.match(r"[\w(\[]", found) and found not in _WORDS:
            raise InputError(
                f"A sign is missing between {before!r} and {found[:30]!r}. "
                f"Write a product as {before}*{found[:30]}."
            )
        hint = " Inside an equation, write decimals with a point." if found == "," else ""
        raise InputError(
            f"Expected {repr(wanted) if wanted else 'the end'} after {before!r}, "
            f"but found {repr(found) if found else 'the end'}.{hint}"
        )

    def nested(self, rule: Callable[[], Any]) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"Brackets and powers are nested more than {MAX_NESTING} deep.")
        result = rule()
        self.depth -= 1
        return result

    def choice(self) -> Any:
        result = self.either()
        if self.take("if"):
            test = self.either()
            self.expect("else")
            return _piecewise(result, test, self.nested(self.choice))
        return result

    def either(self) -> Any:
        options = [[self.comparison()]]
        while word := self.take("and", "&", "or", "|"):
            if word in ("or", "|"):
                options.append([])
            options[-1].append(self.comparison())
        if len(options) == len(options[0]) == 1:
            return options[0][0]
        return sp.Or(*[sp.And(*map(_condition, tests)) for tests in options])

    def comparison(self) -> Any:
        left, tests = self.sum(), []
        while sign := self.take(*_RELATIONS):
            right = self.sum()
            tests.append(_RELATIONS[sign](_value(left), _value(right)))
            left = right
        return sp.And(*tests) if tests else left

    def sum(self) -> Any:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = _value(self.product())
            terms.append(term if sign == "+" else -term)
        return sp.Add(*map(_value, terms)) if len(terms) > 1 else terms[0]

    def product(self) -> Any:
        factors = [self.power()]
        while sign := self.take("*", "/"):
            factor = _value(self.power())
            factors.append(factor if sign == "*" else _bounded(1 / factor))
        if len(factors) > MAX_EXPONENT:
            raise InputError(f"A product has more than {MAX_EXPONENT} factors.")
        return _bounded(sp.Mul(*map(_value, factors))) if len(factors) > 1 else factors[0]

    def power(self) -> Any:
        if sign := self.take("+", "-"):
            operand = _value(self.nested(self.power))
            return operand if sign == "+" else -operand
        base = self.atom()
        if not self.take("**", "^"):
            return base
        exponent = _value(self.nested(self.power))
        for size in (exponent, exponent * _value(base).as_base_exp()[1]):
            if abs(size.as_coeff_Add()[0]) > MAX_EXPONENT:
                raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
        return _bounded(base**exponent)

    def items(self, closer: str) -> list[Any]:
        items = [self.nested(self.choice)]
        while self.take(","):
            items.append(self.nested(self.choice))
        self.expect(closer)
        return items

    def atom(self) -> Any:
        token = self.tokens[self.at]
        if not token:
            raise InputError("The text ends where a name or a number should follow.")
        self.at += 1
        if token in _CLOSERS:
            items = self.items(_CLOSERS[token])
            return tuple(items) if len(items) > 1 else items[0]
        if re.match(r"\.?[0-9]", token):
            return _bounded(sp.Rational(_text.exact(token, "A number in the equation")))
        if token == "True":
            return sp.true
        if token in _WORDS or token.startswith("__") or not _text.NAME.fullmatch(token):
            raise InputError(f"{token[:30]!r} is not mathematics, or is out of place.")
        word = _text.name(token)
        if word in self.timed and self.tokens[self.at : self.at + 3] == ["(", "t", ")"]:
            self.at += 3
        elif self.take("("):
            return self.call(word)
        if word == "pi" and self.angles:  # elsewhere π is a common name for recruitment
            return sp.pi
        self.names.append(word)
        return sp.Symbol(word)

    def call(self, word: str) -> sp.Expr:
        key = word.lower()
        if key not in _FUNCTIONS:
            raise InputError(
                f"{word!r} is not a function. For a product, write {word}*(...). "
                f"The functions are {', '.join(_FUNCTIONS)}."
            )
        angle = key in ("sin", "cos", "tan")
        self.angles += angle
        args = self.items(")")
        self.angles -= angle
        if (key in _UNARY and len(args) != 1) or (key == "mod" and len(args) != 2):
            raise InputError(f"{word} has the wrong number of arguments.")
        return _bounded(_FUNCTIONS[key](*(args if key == "piecewise" else map(_value, args))))


def read(source: object, timed: Collection[str] = ()) -> tuple[sp.Expr, list[str]]:
    """Return an expression over plain symbols and exact numbers, and the names it mentions."""
    if isinstance(source, sp.Expr):
        if source.atoms(sp.core.function.AppliedUndef) or source.has(sp.nan, sp.zoo, sp.I):
            raise InputError(f"{source} holds an undefined function or a number that is not real.")
        swaps = {s: sp.Symbol(_text.name(s.name)) for s in source.free_symbols}
        swaps |= {f: sp.Rational(_text.exact(f, "A number")) for f in source.atoms(sp.Float)}
        expr = source.xreplace(swaps)
        return expr, sorted(s.name for s in expr.free_symbols)
    if isinstance(source, int | float | Fraction):
        return sp.Rational(_text.exact(source, "A number")), []
    if not isinstance(source, str):
        raise InputError(f"Expected text or a sympy expression, not {source!r:.60}.")
    if len(source) > MAX_CHARACTERS:
        raise InputError(f"The text is longer than the limit of {MAX_CHARACTERS:,} characters.")
    parser = _Parser(source, timed)
    try:
        expr = _value(parser.choice())
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"The expression has no value: {error}.") from None
    parser.expect("")
    return expr, parser.names


def substitute(expr: sp.Expr, definitions: Mapping[str, sp.Expr]) -> sp.Expr:
    """Write out definitions, which may use each other in any order, within the size limits."""
    done: dict[sp.Basic, tuple[Any, int, int]] = {}

    def walk(node: Any, path: tuple[str, ...]) -> tuple[Any, int, int]:
        if node in done:
            return done[node]
        if node.is_Symbol and node.name in definitions:
            if node.name in path:
                raise InputError(f"The definition of {node.name!r} depends on itself.")
            if len(path) > MAX_NESTING:
                raise InputError(f"Definitions are nested more than {MAX_NESTING} deep.")
            done[node] = walk(definitions[node.name], (*path, node.name))
            return done[node]
        parts = [walk(arg, path) for arg in node.args]
        size = 1 + sum(part[1] for part in parts)
        depth = 1 + max((part[2] for part in parts), default=0)
        if size > MAX_NODES or depth > 2 * MAX_NESTING:
            raise InputError(
                f"With its definitions written out, the expression passes the limit of "
                f"{MAX_NODES:,} symbols or {2 * MAX_NESTING} levels."
            )
        args, new = tuple(part[0] for part in parts), node
        if args != node.args:
            if node.is_Pow and abs(args[1].as_coeff_Add()[0]) > MAX_EXPONENT:
                raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
            new = node.func(*args)
            new = _bounded(new) if isinstance(new, sp.Expr) else new
        done[node] = (new, size, depth)
        return done[node]

    try:
        return walk(expr, ())[0]
    except RecursionError:
        raise InputError("The definitions are nested too deeply.") from None


def parse(text: str | sp.Expr, /, **definitions: str | sp.Expr) -> sp.Expr:
    """Read a formula as a paper prints it. Every name is a plain symbol.

    Parameters
    ----------
    text
        The formula. It is parsed, never evaluated.
    **definitions
        Abbreviations to write out.

    Examples
    --------
    >>> epi.parse("β·S·I/N", N="S + I")
    I*S*beta/(I + S)
    """
    known = {_text.name(key): read(value)[0] for key, value in definitions.items()}
    return substitute(read(text)[0], known)
