"""Ten models of the usual kinds, against results that were computed without epilib."""

import numpy as np
import pytest
from pytest import approx

import epilib as epi

from .models import CASES, build


def having(key):
    return pytest.mark.parametrize("name", [n for n in CASES if key in CASES[n]["expect"]])


@having("r0")
def test_r0_and_its_state(name):
    (model, values), expect = build(name), CASES[name]["expect"]
    parts = epi.next_generation(model, values)
    assert parts.r0 == approx(expect["r0"], rel=1e-10)
    assert epi.r0(model, values, at=expect["dfe"]) == approx(expect["r0"], rel=1e-10)
    assert name == "sir_closed" or parts.state == approx(expect["dfe"], rel=1e-10)


@having("r0")
def test_the_default_split(name):
    expect = CASES[name]["expect"]
    expected = expect.get("r0_if_shedding_counted_as_new_infection", expect["r0"])
    assert epi.r0(*build(name, default_split=True)) == approx(expected, rel=1e-10)


@having("r0_formula")
def test_r0_formula(name):
    model, values = build(name)
    formula, expected = epi.r0(model), epi.parse(CASES[name]["expect"]["r0_formula"])
    draw = np.random.default_rng(0)
    for _ in range(3):
        point = {k: v * draw.uniform(0.8, 1.25) for k, v in values.items()}
        assert float(formula.subs(point)) == approx(float(expected.subs(point)), rel=1e-10)
    assert len(str(formula)) <= 1.2 * len(str(expected))


def test_a_cubic_r0_asks_for_values():
    with pytest.raises(epi.AnalysisError, match="Give parameter values"):
        epi.r0(build("lajmanovich_yorke_3group")[0])


@having("sensitivity")
def test_sensitivity(name):
    assert dict(epi.sensitivity(*build(name))) == approx(
        CASES[name]["expect"]["sensitivity"], abs=1e-10
    )


@having("equilibria")
def test_equilibria(name):
    found, expected = epi.equilibria(*build(name)), CASES[name]["expect"]["equilibria"]
    assert len(found) == len(expected)
    assert found.complete == (name not in ("huo2017_media_exponential", "chitnis2008_malaria_low"))
    assert found.complete == ("Not proven complete" not in repr(found))
    for wanted in expected:
        (point,) = [p for p in found if p.state == approx(wanted["state"], rel=1e-8)]
        assert point.stability == ("stable" if wanted["stable"] else "unstable")
        assert point.eigenvalues[0].real == approx(wanted["max_real_eigenvalue"], rel=1e-7)


@having("bifurcation")
def test_bifurcation(name):
    expect = CASES[name]["expect"]
    critical = expect["critical_value"]
    wanted = [(critical, expect["bifurcation"])]
    wanted += [(expect["fold"]["value"], "fold")] if "fold" in expect else []
    wanted += [(p["value"], "hopf") for p in expect.get("hopf", {}).get("points", ())]
    diagram = epi.bifurcation(
        *build(name), expect["bifurcation_parameter"], (critical / 9, critical * 20)
    )
    assert [(p.value, p.kind) for p in diagram.points] == [
        (approx(v, 1e-8), k) for v, k in sorted(wanted)
    ]
    frequencies = [p["omega"] for p in expect.get("hopf", {}).get("points", ())]
    assert [p.frequency for p in diagram.points if p.kind == "hopf"] == approx(frequencies)


def test_a_closed_epidemic():
    model, values = build("sir_closed")
    found = epi.equilibria(model, values)
    assert found.continuum and "continuum" in repr(found) and found[0].free == ("S", "R")
    expect = CASES["sir_closed"]["expect"]["epidemic"]
    run = epi.simulate(model, values, expect["initial"], np.linspace(0, 400, 100_001))
    assert (run.final["S"], run["I"].max()) == approx((expect["final_S"], expect["peak_I"]))


def test_the_limit_cycle():
    model, values = build("sirs_three_stages_hopf")
    cycle = CASES["sirs_three_stages_hopf"]["expect"]["hopf"]["limit_cycle_at_given_parameters"]
    start = {"S": 0.95, "I": 1e-4, "R1": 0.0166, "R2": 0.0166, "R3": 0.0167}
    run = epi.simulate(model, values, start, np.r_[0, np.linspace(1500, 1510, 10_001)])
    tail = run["I"][1:]
    rises = run.t[2:][(tail[:-1] < 1e-5) & (tail[1:] >= 1e-5)]
    assert (tail.min(), tail.max()) == approx((cycle["I_min"], cycle["I_max"]), rel=5e-3)
    assert rises[1] - rises[0] == approx(cycle["period"], abs=2e-3)


def test_published_malaria_values_and_cholera_threshold():
    model, values = build("chitnis2008_malaria_low")
    expect, x = CASES["chitnis2008_malaria_low"]["expect"], epi.equilibria(model, values)[-1].state
    totals = {f"N_{k}": sum(size for name, size in x.items() if name[-1] == k) for k in "hv"}
    shares = {name.lower(): size / totals[f"N_{name[-1]}"] for name, size in x.items()}
    ledger = epi.Ledger()
    ledger.number("", "R0", expect["r0_published"], epi.r0(model, values))
    ledger.numbers("", "index", expect["sensitivity_published"], epi.sensitivity(model, values))
    ledger.numbers("", "endemic", expect["endemic_published"], shares | totals)
    (crossing,) = epi.bifurcation(*build("codeco2001_cholera"), "H", (1000, 20_000)).points
    ledger.number(
        "", "H", CASES["codeco2001_cholera"]["expect"]["threshold_published"]["H"], crossing.value
    )
    assert [row.verdict for row in ledger] == ["reproduced"] * 26
