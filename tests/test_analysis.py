"""The awkward cases of each analysis. Expected values are derived by hand."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import epilib as epi

from .models import SCHISTOSOMIASIS, TREATMENT, TUBERCULOSIS, VACCINATION

SIS = epi.Model("I' = b*I*(1 - I) - g*I", ["I"])


def sizes(equations, values=None):
    return [list(p.state.values()) for p in epi.equilibria(epi.Model(equations), values or {})]


def same(a, b):
    return sp.simplify(a - epi.parse(b)) == 0


def test_a_root_with_no_closed_form():
    assert sizes("x' = 1 + x - x**5") == [[approx(1.1673040)]]


def test_nearly_equal_roots_and_a_double_root():
    assert sizes("x' = (x - 1)*(x - 1.000000001)") == [[1], [1.000000001]]
    (point,) = epi.equilibria(epi.Model("x' = (x^2 - 2)^2"))
    assert point.stability == "marginal" and point.state["x"] == approx(2**0.5)


def test_a_system_that_needs_resultants():
    assert sizes("x' = x^2 + y^2 - 25\ny' = x^2*y^2 - 144") == [[3, 4], [4, 3]]


def test_float_coefficients_give_all_five_equilibria():
    found = epi.equilibria(*SCHISTOSOMIASIS[:2])
    assert len(found) == 5 and found.complete
    assert found[-1].eigenvalues[0] == approx(0.00020336 + 0.00086351j, rel=1e-5)


@pytest.mark.parametrize(
    "b, verdict", [(0.3, "marginal"), (0.3000000001, "unstable"), (0.2, "stable")]
)
def test_the_threshold_is_marginal(b, verdict):
    assert epi.equilibria(SIS, {"b": b, "g": 0.3})[0].stability == verdict


def test_no_equilibrium_is_an_answer():
    assert "no non-negative equilibrium" in repr(epi.equilibria(epi.Model("x' = 1 + x")))


def test_the_search_reports_a_continuum():
    model = epi.Model("S' = I - 2*S*I*exp(-I)\nI' = 2*S*I*exp(-I) - I")
    found = epi.equilibria(model, {})
    assert not found.complete and all(point.free for point in found)
    assert {point.state["I"] > 0 for point in found} == {True, False}


def test_twelve_coupled_groups():
    force = "(" + " + ".join(f"b*I{k}" for k in range(12)) + ")"
    model = epi.Model(
        {f"I{k}": f"(1 - I{k})*{force} - g*I{k}" for k in range(12)}, [f"I{k}" for k in range(12)]
    )
    free, endemic = epi.equilibria(model, {"b": 0.25, "g": 1})
    assert list(endemic.state.values()) == approx([2 / 3] * 12) and free.stability == "unstable"
    assert same(epi.r0(model), "12*b/g")


def test_time_dependent_models_have_no_equilibria():
    with pytest.raises(epi.AnalysisError, match="time t"):
        epi.equilibria(epi.Model("x' = sin(t) - x"), {})


def test_r0_from_bare_equations():
    assert epi.r0(*TUBERCULOSIS[:2]) == approx(3.0385125)


@pytest.mark.parametrize("share", ["(1 - p)*s*E", "s*E - p*s*E"])
def test_a_share_of_an_outflow_is_a_transfer(share):
    model = epi.Model(
        {
            "S": "m - b*S*(I + A) - m*S",
            "E": "b*S*(I + A) - s*E",
            "I": "p*s*E - g*I",
            "A": f"{share} - h*A",
        },
        ["E", "I", "A"],
    )
    assert same(epi.r0(model), "b*(p/g + (1 - p)/h)")


def test_two_groups_have_a_quadratic_r0():
    model = epi.Model("x' = a*x + b*y - x\ny' = c*x + d*y - y", ["x", "y"])
    assert same(epi.r0(model), "(a + d + sqrt((a - d)^2 + 4*b*c))/2")


def test_a_continuum_asks_for_at_only_when_it_matters():
    model = epi.Model("S' = -b*S*I\nI' = b*S*I - g*I\nR' = g*I", ["I"])
    for values in (None, {"b": 0.01, "g": 2}):
        with pytest.raises(epi.AnalysisError, match="continuum.*at="):
            epi.r0(model, values)
    assert same(epi.r0(model, at={"S": "N"}), "b*N/g")
    assert epi.r0(model, {"b": 0.01, "g": 2}, at={"S": 1000}) == approx(5)


def test_sensitivity_keeps_a_closed_population_constant():
    model = epi.Model("S' = w*V - v*S - b*S*I\nV' = v*S - w*V\nI' = b*S*I - g*I", ["I"])
    indices = epi.sensitivity(model, dict(w=1, v=3, b=1, g=1), at={"S": 25, "V": 75})
    assert dict(indices) == approx({"b": 1, "g": -1, "v": -0.75, "w": 0.75})


def test_several_stable_disease_free_states_ask_for_at():
    allee = epi.Model("S' = S*(S - 1)*(4 - S) - S*I\nI' = S*I - g*I", ["I"])
    with pytest.raises(epi.AnalysisError, match="Several"):
        epi.r0(allee, {"g": 2})
    assert epi.r0(allee, {"g": 2}, at={"S": 4}) == 2
    with pytest.raises(epi.AnalysisError, match="not a disease-free"):
        epi.r0(allee, {"g": 2}, at={"S": 3})


@pytest.mark.parametrize(
    "model, values, message",
    [
        (*TREATMENT[:2], "no disease-free equilibrium"),
        (SIS, {"b": -1, "g": 1}, "F has a negative"),
        (SIS, {"b": 1, "g": 0}, "V is singular"),
        (SIS.replace(infected=[]), {"b": 1, "g": 1}, "which compartments are infected"),
        (epi.Model("S' = S - S*I\nI' = S*I - I", ["I"]), {}, "stable without the disease"),
        (epi.Model("I' = sqrt(I) - I", ["I"]), {}, "no finite slope"),
    ],
)
def test_a_failed_condition_is_named(model, values, message):
    with pytest.raises(epi.EpilibError, match=message):
        epi.r0(model, values)


def test_tied_strains_have_no_indices():
    with pytest.raises(epi.AnalysisError, match="corner"):
        epi.sensitivity(epi.Model("x' = a*x - x\ny' = b*y - y", ["x", "y"]), {"a": 2, "b": 2})


def test_prcc_against_the_inverse_correlation_matrix():
    from scipy.stats import spearmanr

    model, values, _ = TUBERCULOSIS
    seen = []

    def output(v):
        seen.append([v[name] for name in model.parameters])
        return (
            v["alpha"]
            * v["epsilon"]
            * v["gamma"]
            / (v["mu"] * (v["beta"] + v["mu"]) * (v["epsilon"] + v["mu"]))
        )

    custom = epi.global_sensitivity(model, values, output=output, samples=200, seed=3)
    inverse = np.linalg.inv(spearmanr(np.column_stack([seen, custom.outputs])).statistic)
    assert list(custom.values()) == approx(
        -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1])
    )
    assert epi.global_sensitivity(model, values, samples=200, seed=3).outputs == approx(
        custom.outputs
    )
    strata = (np.array(seen)[:, 0] / values["alpha"] - 0.75) / 0.5 * 200
    assert sorted(strata.astype(int)) == list(range(200))


@pytest.mark.parametrize(
    "coefficients, verdict",
    [
        ([1, 2, 3, 6], "marginal"),
        ([1, 0.1, 0.7, 0.1 * 0.7], "marginal"),
        ([1, 2, 3, 5.999999], "stable"),
        ([-1, -2, -3, -7], "unstable"),
        ([1, 1, 0], "marginal"),
        ([1, 0, 0, 0, 1], "unstable"),
        ([1, 0, -1], "unstable"),
        ([1, "a", "b"], "stable"),
        ([1, "a", "-b"], "unstable"),
        ([1, "a", "b", "a*b"], "marginal"),
        ([1, "a", "b", "c"], "conditional"),
    ],
)
def test_routh_hurwitz(coefficients, verdict):
    assert epi.routh_hurwitz(coefficients).stability == verdict


def test_symbolic_minors_of_a_quartic():
    minors = epi.routh_hurwitz([1, *"abcd"]).minors
    expected = ["a", "a*b - c", "a*b*c - c^2 - a^2*d", "d*(a*b*c - c^2 - a^2*d)"]
    assert all(map(same, minors, expected))


def test_the_polynomial_is_factored_even_where_the_matrix_is_not_triangular():
    polynomial = epi.characteristic_polynomial(
        epi.Model("x' = a*y - a*x - m*x\ny' = a*x - a*y - m*y")
    )
    assert set(polynomial.args) == {epi.parse("lambda + m"), epi.parse("lambda + m + 2*a")}


def test_a_branch_that_starts_forward_and_folds_back():
    model = epi.Model("I' = I*(b - 1 - I*(2*I^2 - 9*I + 12))", ["I"])  # folds at I = 1 and I = 2
    points = epi.bifurcation(model, {}, "b", (0, 10)).points
    assert [(p.kind, p.value) for p in points] == [
        ("forward", approx(1)),
        ("fold", approx(5)),
        ("fold", approx(6)),
    ]


def test_a_closed_loop_is_drawn_once():
    diagram = epi.bifurcation(epi.Model("x' = 1 - (x - 2)^2 - (p - 3)^2"), {}, "p", (0, 6))
    assert [(p.kind, p.value) for p in diagram.points] == [("fold", approx(2)), ("fold", approx(4))]
    (loop,) = diagram.branches
    assert all(
        (x > 2) == (s == "stable")
        for x, s in zip(loop.states["x"], loop.stability)
        if s != "marginal"
    )


def test_a_narrow_branch_that_runs_to_infinity():
    diagram = epi.bifurcation(*VACCINATION[:2], "sigma", (0.001, 1))
    assert [p.kind for p in diagram.points] == ["backward"]
    assert min(b.values.min() for b in diagram.branches if b.states["I"].any()) == approx(
        0.088472, 1e-4
    )


@pytest.mark.parametrize(
    "name, span, value",
    [
        ("a_c", (1e-6, 1e-4), 3.873101e-6),
        ("gamma", (0, 0.01), 0.003848050),
        ("d_s", (1e-4, 0.015), 0.009889473),
    ],
)
def test_schistosomiasis_hopf_points(name, span, value):
    (point,) = epi.bifurcation(*SCHISTOSOMIASIS[:2], name, span).points
    assert (point.kind, point.value) == ("hopf", approx(value, rel=1e-6))


def test_the_search_finds_a_logistic_host_without_disease():
    model = epi.Model("S' = S*(1 - S/7) - S*I*exp(-I)\nI' = S*I*exp(-I) - 9*I", ["I"])
    assert [point.state["S"] for point in epi.equilibria(model, {})] == approx([0, 7])


def test_a_formula_for_r0_asks_whether_the_predator_is_there():
    model = epi.Model("S' = S*(1 - S) - S*I - S*P\nI' = S*I - g*I\nP' = S*P - d*P", ["I"])
    with pytest.raises(epi.AnalysisError, match="several"):
        epi.r0(model)
    assert same(epi.r0(model, at={"S": 1, "P": 0}), "1/g")
    assert epi.r0(model, {"g": 0.1, "d": 0.5}) == approx(5)


@pytest.mark.parametrize("roots", [[-1e-9, -1, -1e5], -np.linspace(0.5, 3, 40)])
def test_routh_hurwitz_with_wide_scales_and_high_degree(roots):
    assert epi.routh_hurwitz(np.poly(roots)).stability == "stable"


def test_a_power_of_the_infected_has_a_slope_at_zero():
    model = epi.Model("I' = b*I^p*(1 - I) - g*I", ["I"])
    assert epi.equilibria(model, {"b": 1, "p": 1.5, "g": 2})[0].eigenvalues == approx([-2])
    assert epi.r0(model, {"b": 1, "p": 1, "g": 2}) == approx(0.5)


def test_a_model_too_large_for_equilibria_is_refused():
    chain = epi.Model({"x0": "1 - x0"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 200)})
    with pytest.raises(epi.AnalysisError, match="limited to"):
        epi.equilibria(chain, {})
