"""A pair force that stays with OpenMM is named once for each Context, with the reason."""

import openmm as mm
import pytest
from custom_forces import add_bonds, add_pairs, charges_alone, wrap
from spellings import PLAIN


def all_particles(force, count, *parameters):
    for _ in range(count):
        force.addParticle(*parameters)
    return force


def inside_a_variable(case):
    force, other = mm.CustomCVForce("2*inner"), charges_alone()
    force.addCollectiveVariable("inner", add_pairs(other, PLAIN[0]).__copy__())
    return case.add(force)


def with_derivative(case):
    force = add_pairs(case, f"k*({PLAIN[0]})", k=1)
    force.addEnergyParameterDerivative("k")
    return force


def with_groups(case):
    force = add_pairs(case, PLAIN[0])
    force.addInteractionGroup([0], [7])
    return force


def with_exclusion(case):
    force = add_pairs(case, PLAIN[0])
    force.addExclusion(0, 50)
    return force


REASONS = {
    "is not a/r\\^12 - b/r\\^6": lambda c: add_pairs(c, "-B/r^4"),
    "r inside exp": lambda c: add_pairs(c, "exp(-r)"),
    "its cutoff is 0.9": lambda c: add_pairs(c, PLAIN[0], {"CutoffDistance": 0.9}),
    "interaction groups": with_groups,
    "derivative": with_derivative,
    "no exception of the NonbondedForce": with_exclusion,
    "only the first NonbondedForce": lambda c: c.add(c.nonbonded.__copy__()),
    "its class": lambda c: c.add(all_particles(mm.GBSAOBCForce(), 108, 0, 0.1, 1)),
    "of its class": lambda c: c.add(all_particles(mm.AmoebaVdwForce(), 108, 0, 0.1, 1, 0)),
    "holds the pair force 'CustomNonbondedForce'": inside_a_variable,
}


@pytest.mark.parametrize("reason", REASONS)
def test_one_warning_for_each_context_gives_the_force_and_the_reason(reason):
    case = charges_alone()
    REASONS[reason](case).setName("Slow")
    force = case.rbsog()
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"force 4, 'Slow', stays with OpenMM, because .*{reason}") as caught:
            context = case.context("Reference")
            force.updateParametersInContext(context)
            force.computeVirial(context)
        assert len(caught) == 1


def test_the_force_switch_warns_of_a_bond_force_that_it_cannot_reach():
    case = charges_alone()
    add_bonds(case, wrap("U + k*r", PLAIN[0]), k=0)
    case.rbsog(ForceSwitchDistance=0.8)
    with pytest.warns(UserWarning, match="global parameter 'k'.*force switch does not apply"):
        case.context("Reference")
