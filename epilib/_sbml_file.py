"""The bytes of an SBML file, decoded and screened before libsbml sees them."""

import re
from typing import Any
from xml.parsers import expat

from ._errors import InputError
from ._sbml_write import NAMESPACE

MAX_DEPTH = 200
MAX_OPERANDS = 3000
Notes = list[tuple[str, dict[str, str]]]


def decoded(data: bytes) -> str:
    """Go by the bytes, since editors change the encoding and leave the declaration."""
    head = data[:4].replace(b"\xff\xfe", b"<\0").replace(b"\xfe\xff", b"\0<")
    wide = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
    # Ids and numbers are ASCII, so a letter of a legacy code page can spoil only a label.
    text = data.decode(wide.get("".join("x" if b else "0" for b in head), "utf-8"), "replace")
    text = re.sub(r"\A[\ufeff\s]*(<\?xml\s[^>]*\?>)?", "", text)
    return f'<?xml version="1.0" encoding="UTF-8"?>{text}'


def screened(text: str) -> Notes:
    """Refuse what libsbml must not see, since it recurses in C. Return epilib's annotations."""
    notes: Notes = []
    stack: list[list[int]] = []  # for each open element, its children and the tallest of them

    def opened(tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        if not stack:
            if name != "sbml":
                raise InputError(f"It is not SBML: it starts with <{name[:40]}>, not <sbml>.")
            for key, value in attributes.items():
                if key.endswith(" required") and value.strip() in ("true", "1"):
                    raise InputError(f"It requires an unsupported package, {key.split()[0]}.")
        if len(stack) >= MAX_DEPTH:
            raise InputError(f"Its elements are nested more than {MAX_DEPTH} deep.")
        if space == NAMESPACE:
            notes.append((name, attributes))
        stack.append([0, 0])

    def closed(tag: str) -> None:
        count, height = stack.pop()
        height += count * tag.endswith(" apply")  # libsbml nests the operands of a sum
        if height > MAX_OPERANDS:
            raise InputError(f"A formula has more than {MAX_OPERANDS:,} operands in a row.")
        if stack:
            stack[-1] = [stack[-1][0] + 1, max(stack[-1][1], height)]

    def doctype(*_: Any) -> None:
        raise InputError("It has a DOCTYPE. SBML needs none, and entities are never resolved.")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        what = "truncated or damaged" if stack else "not SBML, or not XML at all"
        raise InputError(f"It is {what} ({error}).") from None
    return notes
