"""A custom force is taken over if its structure proves it to be Lennard-Jones, and otherwise stays, with a warning."""

import warnings

import numpy as np
import openmm as mm
import pytest
from custom_forces import DISTANCES, GROUP, START, add_bonds, add_pairs, charges_alone, wrap
from spellings import CHANGEABLE, FORCE_SWITCH, NEAR_MISSES, PLAIN, POTENTIAL_SWITCH, SCALED

from harness import CUTOFF, Case, chains, energy, forces
from rbsog._forceswitch import add_force_switch


class Comparison:
    """The System's last force, with and without an RBSOGForce."""

    def __init__(self, case, platform="CPU"):
        self.peer = Case(case.system.__copy__(), case.positions).context("CPU")
        index, force = case.system.getNumForces() - 1, case.rbsog()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.context = case.context(platform)
            self.check()
        self.warnings = [str(warning.message) for warning in caught]
        self.is_taken_over = index in force.getTakenOverForcesInContext(self.context)

    def check(self, **values):
        for name, value in values.items():
            self.peer.setParameter(name, value)
            self.context.setParameter(name, value)
        expected = forces(self.peer, {GROUP})
        assert forces(self.context, {GROUP}) == pytest.approx(expected, abs=2e-4 + 3e-5 * np.abs(expected).max())
        assert energy(self.context, {GROUP}) == pytest.approx(energy(self.peer, {GROUP}), rel=3e-5, abs=2e-4)


def compare(add, expression, *settings, platform="CPU", **globals_):
    case = charges_alone()
    add(case, expression, *settings, **globals_)
    return Comparison(case, platform)


@pytest.mark.parametrize("expression", PLAIN + FORCE_SWITCH + POTENTIAL_SWITCH)
def test_each_spelling_of_a_pair_force(expression):
    found = compare(add_pairs, f"{expression}; {DISTANCES}")
    assert found.is_taken_over and not found.warnings


@pytest.mark.parametrize("expression", [*PLAIN, "step(Roff - r)*(A/r^12 - B/r^6)", *FORCE_SWITCH])
def test_each_spelling_of_a_bond_force(platform, expression):
    assert compare(add_bonds, f"{expression}; {DISTANCES}", platform=platform).is_taken_over


@pytest.mark.parametrize("digits", ["f", "g"])
def test_a_force_switch_whose_constants_were_printed(digits):
    a, c = 0.8123457, CUTOFF - 4e-7
    numbers = [(a * c) ** -6, (a * c) ** -3, c**6 / (c**6 - a**6), c**-6, c**3 / (c**3 - a**3), c**-3, a, c]
    expression = (
        "select(step(r - {6}), step({7} - r)*(A*{2}*(r^-6 - {3})^2 - B*{4}*(r^-3 - {5})^2),"
        " A*(r^-12 - {0}) - B*(r^-6 - {1}))"
    )
    assert compare(add_pairs, expression.format(*(format(x, digits) for x in numbers))).is_taken_over


@pytest.mark.parametrize("add", [add_pairs, add_bonds])
@pytest.mark.parametrize("wrapper", NEAR_MISSES)
def test_a_near_miss_stays(add, wrapper):
    found = compare(add, wrap(wrapper, PLAIN[0]))
    assert not found.is_taken_over and len(found.warnings) == (add is add_pairs)


@pytest.mark.parametrize(
    "expression",
    [
        wrap("U*(1 + 1e-3*step(r - Ron))", FORCE_SWITCH[0]),
        wrap("U + 1e-3*B*step(Ron - r)", FORCE_SWITCH[0]),
        wrap("U + 1e6*step(r - 0.9999995)", FORCE_SWITCH[0]),
        f"{FORCE_SWITCH[0]}; Ron={START}; Roff=0.999",
        f"{FORCE_SWITCH[0]}; Ron={START} + 0.01*eps1*eps2; Roff={CUTOFF}",
        f"(A/r^12 - B/r^6)*(1 - 3*t^2 + 2*t^3); t=max(0, (r - Ron)/(Roff - Ron)); {DISTANCES}",
        "A*(r^-12 - 1) - B*(r^-6 - 1)",
        "(A/r^12 - B/r^6)*step(0.999 - r)",
        "(A/r^12 - B/r^6)*(1 + sig1)",
    ],
)
def test_another_switch_stays(expression):
    case = charges_alone()
    add_pairs(case, expression)
    assert not Comparison(case).is_taken_over


@pytest.mark.parametrize("wrapper", ["U + step(r - 4000)", "U*step(3 - r)", "U + 1e-20*r"])
def test_a_bond_is_checked_at_every_distance(wrapper):
    assert not compare(add_bonds, wrap(wrapper, PLAIN[0])).is_taken_over


def test_a_wall_whose_coefficient_underflows_stays():
    case = charges_alone()
    case.nonbonded.setCutoffDistance(1.05)
    add_pairs(case, f"{PLAIN[0]} + (r/1.0499)^20000", {"CutoffDistance": 1.05})
    case.rbsog()
    with pytest.warns(UserWarning, match="stays with OpenMM"):
        case.context("Reference")


@pytest.mark.parametrize("switch", [False, True])
@pytest.mark.parametrize(
    ("expression", "with_switch", "without"),
    [
        (PLAIN[1], True, True),
        (f"step(Roff - r)*({PLAIN[0]})", True, True),
        (f"{PLAIN[0]} + step(r - Roff)*B/r^7", False, False),
        (FORCE_SWITCH[0], False, True),
        (POTENTIAL_SWITCH[0], False, True),
    ],
)
def test_a_tail_correction_sees_beyond_the_cutoff(expression, with_switch, without, switch):
    settings = {"UseLongRangeCorrection": True, "UseSwitchingFunction": switch, "SwitchingDistance": 0.6}
    found = compare(add_pairs, f"{expression}; {DISTANCES}", settings)
    assert found.is_taken_over == (with_switch if switch else without)


@pytest.mark.parametrize("add", [add_pairs, add_bonds])
@pytest.mark.parametrize(("wrapper", "default", "other"), CHANGEABLE)
def test_a_force_that_a_global_parameter_could_change_stays(add, wrapper, default, other):
    case = charges_alone()
    add(case, wrap(wrapper, PLAIN[0]), k=default)
    found = Comparison(case)
    found.check(k=other)
    assert len(found.warnings) == (add is add_pairs)


def test_a_soft_core_whose_lambda_equals_a_distance_of_its_switch_stays():
    soft = FORCE_SWITCH[2].replace("Ron", "0.75").replace("Roff", "1")
    found = compare(add_pairs, f"{soft}; r=(r^6 + 0.01*(1 - min(1, 2*k)))^(1/6)", k=CUTOFF)
    found.check(k=0.25)
    assert "global parameter 'k'" in found.warnings[0]


def test_a_force_that_a_global_parameter_could_make_unsymmetric_stays():
    assert not compare(add_pairs, wrap("U*(1 + k*(sig1 - sig2))", PLAIN[0]), k=0).is_taken_over


@pytest.mark.parametrize("inner", [PLAIN[0], FORCE_SWITCH[-1]])
@pytest.mark.parametrize("wrapper", SCALED)
def test_a_global_parameter_may_scale_it(wrapper, inner):
    found = compare(add_pairs, wrap(wrapper, inner), k=0)
    for value in (0.3, 1, 0):
        found.check(k=value)
    assert not found.warnings


def test_a_force_that_is_scaled_to_zero_still_has_its_switch():
    case = chains(27)
    add_pairs(case, wrap("k*U", FORCE_SWITCH[0]), k=0)
    found = Comparison(case)
    found.check(k=1)
    assert "its switch is not that of the other" in found.warnings[0]


@pytest.mark.parametrize("expression", FORCE_SWITCH + POTENTIAL_SWITCH)
def test_a_switch_with_global_distances_is_right_or_refused(expression):
    case = charges_alone()
    custom = add_pairs(case, f"k*U; U={expression}", Ron=START, Roff=CUTOFF, k=1)
    found = Comparison(case)
    assert found.is_taken_over
    found.check(Ron=0.6, k=0.5)
    with pytest.raises(mm.OpenMMException, match=r"force 4, .*changed into something else.*reinitialize"):
        found.check(Roff=0.9)
    found.check(Roff=CUTOFF)
    custom.setGlobalParameterDefaultValue(1, 0.9)
    with pytest.warns(UserWarning, match="stays with OpenMM"):
        found.context.reinitialize(preserveState=True)
    found.check(Roff=0.9)


def test_the_force_switch_that_the_plugin_is_compared_with():
    case = chains(27)
    case.nonbonded.setUseSwitchingFunction(False)
    add_force_switch(case.system, START)
    force = case.rbsog()
    assert {4, 5} <= set(force.getTakenOverForcesInContext(case.context("Reference")))


@pytest.mark.parametrize("start", [0.2, 0.95])
@pytest.mark.parametrize("expression", [FORCE_SWITCH[-1], POTENTIAL_SWITCH[0]])
def test_wide_and_narrow_switches(expression, start):
    assert compare(add_pairs, f"{expression}; Ron={start}; Roff={CUTOFF}").is_taken_over


def test_parameters_may_settle_what_the_structure_leaves_open():
    assert compare(add_pairs, "A/r^(12 + floor(sig1*sig2)) - B/r^6 + step(eps1*eps2 - 50)/r^4").is_taken_over


def test_a_periodic_table_of_parameters():
    case = charges_alone()
    force = add_pairs(case, f"table(eps1 + eps2)*({PLAIN[0]})")
    force.addTabulatedFunction("table", mm.Continuous1DFunction([1, 3, 2, 1], 0, 1, True))
    peer = case.context("CPU")  # of the same System, because OpenMM's copies of such a table may not be periodic
    case.rbsog()
    assert energy(case.context("CPU"), {GROUP}) == pytest.approx(energy(peer, {GROUP}), rel=3e-5)


@pytest.mark.parametrize(
    "term",
    [
        "(1 + r + sig1*r^2 + sig2*r^3 + eps1*eps2*r^5)^40",
        "(1 + 1e-200*r)^1000000000",
        "*".join(f"(1 + r^{2**n}/{n + 2})" for n in range(24)),
        " + ".join(f"step(r - {n / 101})" for n in range(100)),
        "x0; " + "; ".join(f"x{n}=abs(x{n + 1} - {0.5**n})" for n in range(1, 30)).replace("x1=", "x0=", 1) + "; x30=r",
    ],
    ids=["power", "exponent", "product", "steps", "folds"],
)
def test_an_expression_that_would_expand_without_end_stays(term):
    case = charges_alone()
    add_pairs(case, term)
    case.rbsog()
    with pytest.warns(UserWarning, match="stays with OpenMM"):
        case.context("Reference")
