"""Names and numbers as papers print them."""

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational

from ._errors import InputError

_LOWER = (  # noqa: SIM905
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
).split()
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER))
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅×∙∗•", "*")
    | dict.fromkeys("′’", "'")
    | dict.fromkeys("\u200b\ufeff\u00ad", "")
    | {"÷": "/", "∕": "/", "⁄": "/", "≤": "<=", "≥": ">=", "∆": "Δ"}
)
NAME = re.compile(r"[^\W\d]\w*")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def plain(text: str) -> str:
    """Replace typeset signs, superscripts and subscripts by their keyboard spellings."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda m: f"^({_fold(m[0])})", text)
    text = re.sub("[ₐ-ₜᵢ-ᵪⱼ]+", lambda m: f"_{_fold(m[0])}", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda m: f"({_fold(m[0])})", text)
    return _fold(text).translate(_SIGNS)


def name(text: object) -> str:
    """Return the one spelling of a name, so that ``β`` and ``beta`` are the same."""
    if getattr(text, "is_Symbol", False):
        text = str(text)
    if not isinstance(text, str) or not NAME.fullmatch(word := plain(text).strip()):
        raise InputError(
            f"{text!r:.60} is not a name. Use letters, digits and underscores, as in 'beta_h'."
        )
    for part in word.split("_"):
        pieces = re.findall(r"[Α-ω]\d*|[^Α-ω]+", part)
        if len(pieces) > 1:
            product = "*".join(re.findall(r"\D\d*", part))
            raise InputError(
                f"{word!r} could be one name or a product. Write {product} for a product, "
                f"or {'_'.join(pieces)} for one name."
            )
    return "".join(GREEK.get(letter, letter) for letter in word)


def decimal(text: str, what: str) -> Decimal:
    """Read one printed decimal number, keeping its digits."""
    digits = re.sub(r"\s*[*x]\s*10\^\(?([+-]?\d+)\)?$", r"e\1", plain(text).strip())
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"{what} is {text!r}, which is ambiguous: write {digits.replace(',', '')} "
            f"or {digits.replace(',', '.')}."
        )
    digits = digits.replace(",", ".")
    if len(digits) > 400 or not _DECIMAL.fullmatch(digits):
        raise InputError(
            f"{what} is {text!r:.60}, which is not a number. Write it as 0.005, 5e-3 or 1/200."
        )
    return Decimal(digits)


def exact(value: object, what: str) -> Fraction:
    """Read a finite number as the fraction that its writer meant: 0.1 is 1/10."""
    try:
        if isinstance(value, str):
            top, slash, bottom = plain(value).strip().strip("()").partition("/")
            result = Fraction(decimal(top if slash else value, what))
            result /= Fraction(decimal(bottom, what)) if slash else 1
        elif isinstance(value, bool | complex):
            raise TypeError
        elif isinstance(value, Integral | Rational):
            result = Fraction(int(value.numerator), int(value.denominator))
        else:
            result = Fraction(repr(float(value)))  # type: ignore[arg-type]
        float(result)
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        shown = "too large" if isinstance(value, int) and abs(value) > 1 else f"{value!r:.60}"
        raise InputError(f"{what} is {shown}; it must be a finite real number.") from None
    return result


def number(value: object, what: str) -> float:
    """Read a finite number as a float."""
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return float(exact(value, what))


def digits(value: complex, places: int = 6) -> str:
    """Print a real or complex number to a fixed number of significant digits."""
    if value.imag:
        sign = "+" if value.imag > 0 else "-"
        return f"{digits(value.real, places)} {sign} {digits(abs(value.imag), places)}i"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value.real + 0.0:.{places}g}")
