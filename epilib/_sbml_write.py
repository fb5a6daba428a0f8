"""A model as an SBML Level 3 Version 2 file."""

import os
import re
import shutil
import unicodedata
from pathlib import Path
from uuid import uuid4
from xml.etree.ElementTree import Element, indent, tostring

import sympy as sp

from ._errors import InputError
from ._model import Model, Values, floats, require_model, start
from ._sbml_math import element, library, mathml

NAMESPACE = "urn:epilib:1"


def fresh(name: str, taken: set[str]) -> str:
    """Claim a name, with as many underscores after it as it takes to be new."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _document(model: Model, values: list[float], initial: list[float]) -> Element:
    # Ids are ASCII, and simulators keep "time" for the first column of their output.
    ids = {n: n for n in model.states + model.parameters if n.isascii() and n != "time"}
    taken = {*ids, "time"}
    notes = []
    for name in model.states + model.parameters:
        if name not in ids:
            letters = re.sub(r"\W", "", unicodedata.normalize("NFKD", name), flags=re.ASCII)
            ids[name] = fresh(letters if letters[:1].isalpha() else f"x{letters}", taken)
            notes.append(element("rename", id=ids[name], name=name))
    notes += [element("infected", id=ids[name]) for name in model.infected]

    def rule(tag: str, variable: str, expr: sp.Expr) -> Element:
        math = element("math", mathml(expr, ids), xmlns="http://www.w3.org/1998/Math/MathML")
        return element(tag, math, variable=variable)

    place = fresh("population", taken)
    flags = dict(hasOnlySubstanceUnits="true", boundaryCondition="false", constant="false")
    species = [
        element("species", id=ids[n], name=n, compartment=place, initialAmount=repr(size), **flags)
        for n, size in zip(model.states, initial)
    ]
    parameters = [
        element("parameter", id=ids[name], name=name, value=repr(value), constant="true")
        for name, value in zip(model.parameters, values)
    ]
    rules = [rule("rateRule", ids[name], rate) for name, rate in model.equations.items()]
    for name, rate in (model.new_infections or {}).items():
        variable = fresh(f"new_infections_{ids[name]}", taken)
        parameters.append(element("parameter", id=variable, constant="false"))
        rules.append(rule("assignmentRule", variable, rate))
        notes.append(element("newInfections", id=ids[name], rate=variable))
    compartment = element("compartment", id=place, size="1", spatialDimensions="3", constant="true")
    body = element(
        "model",
        element("annotation", element("epilib", *notes, xmlns=NAMESPACE)),
        element("listOfCompartments", compartment),
        element("listOfSpecies", *species),
        element("listOfParameters", *parameters),
        element("listOfRules", *rules),
        id=fresh("model", taken),
    )
    core = "http://www.sbml.org/sbml/level3/version2/core"
    return element("sbml", body, xmlns=core, level="3", version="2")


def write_sbml(path: str | os.PathLike[str], model: Model, values: Values, initial: Values) -> None:
    """Save a model as SBML, for other simulators to run.

    Each compartment becomes a species with a rate rule. An annotation keeps the infected
    compartments and the new infections for `read_sbml`.

    Parameters
    ----------
    path
        The file to write. An existing one is replaced only once the new one is complete.
    model, values, initial
        As for `simulate`. The initial state is that at t = 0.

    Examples
    --------
    >>> epi.write_sbml("sir.xml", sir, values, {"S": 99, "I": 1})
    >>> epi.read_sbml("sir.xml").model == sir
    True
    """
    sbml = library()
    require_model(model)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {path!r:.60}.")
    # libsbml's own writer would round every number to 15 digits.
    root = _document(model, floats(model, values), start(model, initial))
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
    document = sbml.readSBMLFromString(text)
    if error := document.getErrorWithSeverity(0, sbml.LIBSBML_SEV_ERROR):
        raise InputError(f"SBML cannot hold this model: {' '.join(error.getMessage().split())}")
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OSError("it is read-only, or not a file")
        draft = target.with_name(f".{uuid4().hex}.tmp")
        try:
            draft.write_bytes(text.encode())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {os.fspath(path)!r}: {reason}.") from None
