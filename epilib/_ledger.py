"""The ledger: what a paper prints, what we compute, and the verdict that follows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from . import _compare, _text
from ._errors import InputError
from ._markup import Block, Displayed, Paragraph, Styled, Table, label, width

VERDICTS = ("reproduced", "reproduced-with-correction", "not-reproduced", "not-checkable")
COLUMNS = ("paper", "where", "claim", "printed", "computed", "verdict", "cause")
Correction = tuple[str, Any] | None


@dataclass(frozen=True)
class Claim:
    """One row of a ledger. ``where``, ``claim``, ``printed``, ``computed``, ``verdict`` and
    ``cause`` hold the text of its columns.

    Attributes
    ----------
    kind : str
        "number", "formula" or "statement".
    main : bool
        Whether it is one of the paper's main conclusions.
    section : str
        The heading under which the claim is examined.
    """

    where: str
    claim: str
    printed: str
    computed: str
    verdict: str
    cause: str
    kind: str
    main: bool
    section: str


def _truth(value: object) -> bool:
    if not isinstance(value, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
        raise InputError(f"A statement needs a computed True or False, not {value!r:.60}.")
    return bool(value)


def _spelled(matrix: sp.Matrix) -> str:
    return str(
        matrix[0] if len(matrix) == 1 else list(matrix) if matrix.cols == 1 else matrix.tolist()
    )


def _fitted(matrix: sp.Matrix) -> Any:
    """Typeset a formula that fits a cell of the table; spell out a longer one, which can wrap."""
    if matrix.rows <= 2 and width(matrix) <= 19 and sp.count_ops(matrix) < 12:
        return matrix[0] if len(matrix) == 1 else matrix
    text = label(_spelled(matrix)).replace("**", "^").replace("*", " ")
    return text if len(text) <= 250 else "too long to show; it is in the CSV file"


class Ledger(Displayed):
    """Collects a paper's claims and works out each verdict.

    Every method takes ``where`` (the place in the paper) and ``claim`` (what is claimed), and
    these options:

    correction : (text, value)
        A changed input and the result that it gives. If the claim fails as printed and agrees
        with this result, it is reproduced with correction.
    cause, guess : str
        Why the claim fails: shown, or only guessed. With neither, the cause is unknown.
    main : bool
        Marks one of the paper's main conclusions.

    Parameters
    ----------
    paper
        The name under which the rows go into a CSV file.

    Attributes
    ----------
    rows : list of Claim
    section : str
        Set it to the heading under which the next claims are examined.

    Examples
    --------
    >>> ledger = epi.Ledger()
    >>> ledger.number("Table 1", "R₀", "3.33", 10 / 3)
    >>> ledger.formula("Eq. 4", "R₀", "beta/gamma", "beta/(gamma + mu)")
    >>> [row.verdict for row in ledger.rows]
    ['reproduced', 'not-reproduced']
    """

    def __init__(self, paper: str = "") -> None:
        self.paper, self.section = paper, ""
        # Keyed by place and claim, so that running a notebook cell again adds nothing.
        self._entries: dict[tuple[str, str, str], tuple[Claim, list[Any]]] = {}

    @property
    def rows(self) -> list[Claim]:
        return [claim for claim, _ in self._entries.values()]

    def __iter__(self) -> Iterator[Claim]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self._entries)

    def _add(
        self,
        place: tuple[str, str, str],
        sides: tuple[str, str],
        agrees: bool | None,
        fix: tuple[str, bool] | None = None,
        shown: tuple[Any, Any] | None = None,
        evidence: _compare.Difference | None = None,
        *,
        cause: str = "",
        guess: str = "",
        main: bool = False,
    ) -> None:
        where, claim, kind = place
        why: list[Any] = []
        if agrees is None:
            verdict, why = "not-checkable", [f"missing: {cause}"]
        elif agrees:
            verdict = "reproduced"
        elif fix and fix[1]:
            verdict = "reproduced-with-correction"
            why = [f"{'guess' if guess else 'shown'}: agrees with {fix[0]}"]
            why += [f"; {guess or cause}"] if guess or cause else []
        else:
            verdict = "not-reproduced"
            why = [f"shown: {cause}" if cause else f"guess: {guess}" if guess else "unknown"]
            if evidence:
                why += [f"; {label(evidence.words)}", evidence.residual or ""]
        words = "".join(part if isinstance(part, str) else label(str(part)) for part in why)
        row = Claim(where, claim, *sides, verdict, words, kind, main, self.section)
        self._entries[where, claim, sides[0]] = (row, [*(shown or sides), why])

    def number(
        self,
        where: str,
        claim: str,
        printed: str,
        computed: Any,
        *,
        tolerance: float | None = None,
        correction: Correction = None,
        **options: Any,
    ) -> None:
        """Check a printed number, given as text.

        It agrees within one unit of its last digit, or within 1e-8 relative. An exact statement
        such as λ = 0 gets no such unit: state its ``tolerance``.
        """
        agrees = _compare.number_agrees(printed, computed, tolerance)
        places = min(max(len(re.sub(r"[eE].*|\D", "", printed).lstrip("0")) + 1, 7), 10)
        fix = None
        if correction:
            change, value = correction
            result = _text.digits(complex(value), places)
            fix = f"{change} ({result})", _compare.number_agrees(printed, value, tolerance)
        if tolerance is not None:
            claim = f"{claim} (exact, to {_text.digits(tolerance)})"
        sides = printed, _text.digits(complex(computed), places)
        self._add((where, claim, "number"), sides, agrees, fix, **options)

    def numbers(
        self,
        where: str,
        claim: str,
        printed: Mapping[str, str],
        computed: Mapping[str, Any],
        *,
        correction: Correction = None,
        **options: Any,
    ) -> None:
        """Check several printed numbers by name, a row each. A correction holds a mapping too."""
        for name, text in printed.items():
            if name not in computed:
                raise InputError(f"There is no computed value for {name!r}.")
            fix = correction and (correction[0], correction[1][name])
            self.number(where, f"{claim}: {name}", text, computed[name], correction=fix, **options)

    def formula(
        self,
        where: str,
        claim: str,
        printed: Any,
        computed: Any,
        *,
        correction: Correction = None,
        **options: Any,
    ) -> None:
        """Check a printed formula, list or matrix, given as text or in sympy.

        It agrees when the difference vanishes at 40 exact sample points with positive symbols.
        """
        a, b = _compare.formula(printed), _compare.formula(computed)
        evidence = _compare.difference(a, b)
        fix = correction and (
            correction[0],
            not _compare.difference(a, _compare.formula(correction[1])),
        )
        sides = _spelled(a), _spelled(b)
        self._add(
            (where, claim, "formula"),
            sides,
            not evidence,
            fix,
            (_fitted(a), _fitted(b)),
            evidence,
            **options,
        )

    def statement(
        self,
        where: str,
        claim: str,
        holds: Any,
        found: str,
        *,
        correction: Correction = None,
        **options: Any,
    ) -> None:
        """Check a stated conclusion. ``holds`` is a computed truth; ``found`` is the evidence."""
        fix = correction and (correction[0], _truth(correction[1]))
        self._add(
            (where, claim, "statement"), ("stated", str(found)), _truth(holds), fix, **options
        )

    def uncheckable(self, where: str, claim: str, missing: str, *, main: bool = False) -> None:
        """Record a claim that cannot be checked, and what the paper would have to add."""
        self._add((where, claim, "statement"), ("stated", ""), None, cause=missing, main=main)

    def to_csv(self, path: str | Path) -> None:
        """Write the rows to a CSV file."""
        write_csv(path, [{"paper": self.paper} | asdict(row) for row in self.rows])

    def _table(self, entries: list[tuple[Claim, list[Any]]], folded: str = "") -> Table:
        rows = [
            [
                [Styled(f"{row.where}: ", "note"), row.claim],
                printed,
                computed,
                [
                    Styled(row.verdict.replace("-", " "), f"verdict {row.verdict}"),
                    " " * bool(why),
                    *why,
                ],
            ]
            for row, (printed, computed, why) in entries
        ]
        return Table(
            ["claim", "printed", "computed", "verdict and cause"], rows, folded, (24, 23, 23, 30)
        )

    def _blocks(self) -> Iterable[Block]:
        counts = Counter(row.verdict for row in self.rows)
        parts = [f"{counts[v]} {v.replace('-', ' ')}" for v in VERDICTS if counts[v]]
        yield Paragraph(f"{len(self)} claims: {', '.join(parts) or 'none yet'}.")
        entries = list(self._entries.values())
        if len(entries) <= 12:
            yield from [self._table(entries)] if entries else []
            return
        if main := [entry for entry in entries if entry[0].main]:
            yield Paragraph("The main conclusions:")
            yield self._table(main)
        for verdict in (
            "not-reproduced",
            "reproduced-with-correction",
            "not-checkable",
            "reproduced",
        ):
            if rest := [e for e in entries if e[0].verdict == verdict and not e[0].main]:
                yield self._table(rest, f"Other claims, {verdict.replace('-', ' ')} ({len(rest)})")

    def _repr_mimebundle_(self, **_: Any) -> Any:
        # The rows travel with the output, for the scoreboard to read.
        return super()._repr_mimebundle_(), {"epilib.ledger": [asdict(row) for row in self.rows]}


def write_csv(path: str | Path, rows: Iterable[Mapping[str, Any]]) -> None:
    """Write claims as CSV, with an apostrophe before text that a spreadsheet would run."""

    def inert(text: str) -> str:
        runs = text.lstrip()[:1] in tuple("=+-@") and not re.fullmatch(
            r"[+-]?[\d.,]+(e[+-]?\d+)?", text, re.I
        )
        return "'" + text if runs else text

    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows([inert(str(row[column])) for column in COLUMNS] for row in rows)
