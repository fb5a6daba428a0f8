"""Text, mathematics and tables, written once for the notebook, the site and the PDF.

Strings are always shown as text; only sympy objects and ``Tex`` become mathematics.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ._text import GREEK, digits

_LINE = 62  # roughly the characters of typeset mathematics that fit across a page


@dataclass(frozen=True)
class Tex:
    """LaTeX that epilib itself wrote, with its spelling in plain text."""

    code: str
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Styled:
    """Text with a CSS class, or a link, on the site."""

    text: str
    style: str = ""
    href: str = ""


def _gains_first(expr: sp.Expr) -> list[sp.Expr]:
    ordered = expr.as_ordered_terms()
    for variable in (s for s in expr.free_symbols if s.name.lstrip("0") == "lambda"):
        ordered.sort(key=lambda term: -term.as_coeff_exponent(variable)[1])  # noqa: B023
    lead = next((term for term in ordered if not term.could_extract_minus_sign()), ordered[0])
    return [lead, *(term for term in ordered if term is not lead)]


class _Printer(LatexPrinter):
    """Print as a paper would: βSI and 1 − p, where sympy has ISβ and −p + 1."""

    def doprint(self, expr: Any) -> str:
        # sympy sorts factors by name, so a leading digit puts Greek first and capitals last.
        def rank(name: str) -> int:
            return 0 if label(name)[0] in GREEK else 3 if name[0] == "I" else 1 + name[0].isupper()

        names = {s: sp.Symbol(f"{rank(s.name)}{s.name}") for s in expr.free_symbols}
        return super().doprint(expr.xreplace(names))

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return _gains_first(expr)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        # sympy reads names such as "rm" or "Sdot" as accents, and misprints stray underscores.
        parts = re.findall(r"[^\W\d_]+|\d+", expr.name[1:]) or ["x"]
        head, *tail = [self._word(part) for part in parts]
        return f"{head}_{{{' '.join(tail)}}}" if tail else head

    @staticmethod
    def _word(word: str) -> str:
        if word in GREEK.values():
            return r"\varepsilon" if word == "epsilon" else sp.latex(sp.Symbol(word))
        return word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"

    def _print_Float(self, expr: sp.Float) -> str:
        return re.sub(r"e(.*)", r" \\cdot 10^{\1}", digits(float(expr), 7))


def latex(expr: Any) -> str:
    """Typeset a sympy object."""
    return expr.code if isinstance(expr, Tex) else _Printer().doprint(expr)


def label(name: str) -> str:
    """Spell a name with Greek letters, for places that take no mathematics."""
    letters = {word: letter for letter, word in GREEK.items()}
    return re.sub(r"[A-Za-z]+", lambda m: letters.get(m[0], m[0]), name)


def width(expr: Any) -> int:
    """Estimate how many characters wide an expression is when typeset."""
    if isinstance(expr, sp.MatrixBase):
        return sum(max(map(width, expr.col(j))) + 2 for j in range(expr.cols))
    if expr.is_Add:
        return sum(width(arg) + 2 for arg in expr.args)
    if expr.is_Mul and (parts := sp.fraction(expr))[1] != 1:
        return max(map(width, parts))
    if expr.args:
        return sum(map(width, expr.args)) + (0 if expr.is_Mul else 1)
    return 2 if expr.is_Symbol and len(label(expr.name)) > 1 else len(label(f"{expr!s:.9}"))


def _inline(item: Any, form: str) -> str:
    if isinstance(item, list):
        return "".join(_inline(part, form) for part in item)
    if isinstance(item, Tex | sp.Basic | sp.MatrixBase):
        if form == "html":
            tex = escape(latex(item))
            return rf'<span class="math mathjax_process">\(\displaystyle {tex}\)</span>'
        return rf"$\displaystyle {latex(item)}$" if form == "markdown" else str(item)
    if isinstance(item, Styled):
        inner = _inline(item.text, form)
        strong = item.style.startswith(("title", "verdict"))
        if form != "html":
            return f"**{inner}**" if strong and form == "markdown" else inner
        if item.href:
            return f'<a href="{escape(item.href)}">{inner}</a>'
        tag = "strong" if strong else "span"
        return f'<{tag} class="{escape(item.style)}">{inner}</{tag}>'
    text = re.sub(r"\s+", " ", digits(item) if isinstance(item, float | complex) else str(item))
    if form == "html":
        return escape(text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text) if form == "markdown" else text


@dataclass(frozen=True)
class Paragraph:
    content: Any

    def render(self, form: str) -> str:
        text = _inline(self.content, form)
        return f"<p>{text}</p>" if form == "html" else text


@dataclass(frozen=True)
class Equations:
    """Pairs of left and right sides, aligned, with long sums broken over lines."""

    sides: Sequence[tuple[Any, Any]]

    def render(self, form: str) -> str:
        if form == "plain":
            return "\n".join(f"{left} = {right}" for left, right in self.sides)
        lines = [f"{latex(left)} &= {self._broken(right)}" for left, right in self.sides]
        tex = r"\begin{aligned}" + r" \\[4pt] ".join(lines) + r"\end{aligned}"
        if form == "markdown":
            return f"$$\n{tex}\n$$"
        return rf'<div class="math mathjax_process" tabindex="0">\[{escape(tex)}\]</div>'

    @staticmethod
    def _broken(expr: Any) -> str:
        if not isinstance(expr, sp.Add) or width(expr) <= _LINE:
            return latex(expr)
        text, used = "", 0
        for term in _gains_first(expr):
            if used and used + width(term) > _LINE:
                text, used = text + r" \\ &\quad ", 0
            sign = "" if not text or term.could_extract_minus_sign() else "+"
            text, used = f"{text} {sign} {latex(term)}", used + width(term) + 2
        return text


@dataclass(frozen=True)
class Table:
    head: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    folded: str = ""  # the line to click, where the table starts closed
    widths: Sequence[int] = ()

    def render(self, form: str) -> str:
        head, *rows = [[_inline(cell, form) for cell in row] for row in (self.head, *self.rows)]
        title = _inline(self.folded, form)
        if form == "html":
            styles = [f' style="width: {w}%"' for w in self.widths] or [""] * len(head)
            top = "".join(f'<th scope="col"{style}>{c}</th>' for c, style in zip(head, styles))
            body = "\n".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
            html = (
                '<div class="epi-scroll" tabindex="0">'
                f'<table class="{"epi-wide" * bool(self.widths)}">'
                f"<thead><tr>{top}</tr></thead><tbody>\n{body}</tbody></table></div>"
            )
            return f"<details><summary>{title}</summary>{html}</details>" if title else html
        sizes = [max(map(len, column)) for column in zip(head, *rows)]
        if form == "plain":
            lines = ["  ".join(map(str.ljust, row, sizes)).rstrip() for row in (head, *rows)]
            return "\n".join([title, *lines]).lstrip("\n")
        # LaTeX wraps the cells of a long table only when it is given their widths.
        widths = f":widths: {' '.join(map(str, self.widths))}\n" if self.widths else ""
        lines = [f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows)]
        table = "\n".join(lines)
        if widths:
            table = f"```{{table}}\n:class: longtable\n{widths}\n{table}\n```"
        return f"{title}\n\n{table}".lstrip()


Block = Paragraph | Equations | Table


class Displayed:
    """A result that shows itself as its blocks, in whichever form the reader's medium takes."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def _render(self, form: str) -> str:
        return "\n\n".join(block.render(form) for block in self._blocks())

    def __repr__(self) -> str:
        return self._render("plain")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {
            "text/html": f'<div class="epi mathjax_ignore">{self._render("html")}</div>',
            "text/markdown": self._render("markdown"),
        }


class Document(Displayed):
    """Any sequence of blocks."""

    def __init__(self, *blocks: Block) -> None:
        self.blocks = blocks

    def _blocks(self) -> Iterable[Block]:
        return self.blocks


def show(**expressions: Any) -> Document:
    """Display named expressions or matrices as aligned equations.

    Examples
    --------
    >>> epi.show(R_0=epi.parse("beta/gamma"))
    R_0 = beta/gamma
    """
    sides = []
    for name, value in expressions.items():
        star = name.endswith("_star")
        left = sp.Symbol(name.removesuffix("_star"))
        right = sp.sympify(value, strict=True) if not isinstance(value, sp.MatrixBase) else value
        sides.append((Tex(f"{latex(left)}^*", f"{left}*") if star else left, right))
    return Document(Equations(sides))


def table(head: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Document:
    """Display a table. Floats get six significant digits, and strings stay text.

    Examples
    --------
    >>> epi.table(["beta", "R0"], [[0.5, 10 / 3]])
    beta  R0
    0.5   3.33333
    """
    return Document(Table(head, [list(row) for row in rows]))
