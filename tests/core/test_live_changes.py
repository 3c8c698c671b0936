"""A force's updateParametersInContext() changes what OpenMM's changes, and refuses what it refuses."""

import openmm as mm
import pytest

from harness import CUTOFF, chains, energy, forces

LJ = "2*table(kind1, kind2)*((0.35/r)^12 - (0.35/r)^6)"
ONE_FOUR, EXCLUSION = (0, 3), (0, 1)


class Side:
    def __init__(self, platform, plugin, tail=False, lennard_jones=True):
        self.case = case = chains(27, box=[[2.3, 0, 0], [0, 2.2, 0], [0, 0, 2.5]])
        self.nonbonded = nonbonded = case.nonbonded
        self.bonds, self.angles, self.torsions = case.system.getForces()[:3]
        nonbonded.setPMEParameters(3.4, 48, 48, 48)
        nonbonded.setUseDispersionCorrection(tail)
        pairs = [tuple(sorted(nonbonded.getExceptionParameters(n)[:2])) for n in range(nonbonded.getNumExceptions())]
        self.one_four, self.exclusion = pairs.index(ONE_FOUR), pairs.index(EXCLUSION)
        for name in ("k", "unused"):
            nonbonded.addGlobalParameter(name, 0.5)
        nonbonded.addParticleParameterOffset("k", 5, 0.3, 0, 0)
        nonbonded.addExceptionParameterOffset("k", self.one_four, 0.1, 0, 0)

        self.pairs = mm.CustomNonbondedForce(LJ if not tail else LJ.replace("table(kind1, kind2)", "(kind1 + kind2)"))
        self.pairs.addPerParticleParameter("kind")
        if not tail:  # after an update of a force with both, OpenMM frees its tables twice
            self.pairs.addTabulatedFunction("table", mm.Discrete2DFunction(2, 2, [1, 2, 2, 3]))
        for i in range(nonbonded.getNumParticles()):
            charge, sigma, epsilon = nonbonded.getParticleParameters(i)
            nonbonded.setParticleParameters(i, charge, 2 * sigma, float(lennard_jones) * epsilon)
            self.pairs.addParticle([i % 2])
        for pair in pairs:
            self.pairs.addExclusion(*pair)
        case.add(self.pairs, NonbondedMethod=self.pairs.CutoffPeriodic, CutoffDistance=CUTOFF)
        self.pairs.setUseSwitchingFunction(lennard_jones)
        self.pairs.setSwitchingDistance(0.8)
        self.pairs.setUseLongRangeCorrection(tail)

        self.listed = case.add(mm.CustomBondForce("c*(0.2/r)^12"))
        self.listed.addPerBondParameter("c")
        self.listed.addBond(*ONE_FOUR, [3])
        case.positions[4:8] += [2.3, 0, 0]
        self.plugin = case.rbsog(AccuracyLevel=3) if plugin else None
        self.context = case.context(platform)

    def new_table(self):
        self.pairs.getTabulatedFunction(0).setFunctionParameters(2, 2, [2, 1, 1, 5])


def assert_equal(ours, peer):
    assert forces(ours.context) == pytest.approx(forces(peer.context), abs=0.05)
    assert energy(ours.context) == pytest.approx(energy(peer.context), abs=0.03)


def send(side, name):
    """Returns whether it was accepted."""
    try:
        getattr(side, name).updateParametersInContext(side.context)
    except mm.OpenMMException as error:
        assert "updateParametersInContext" in str(error)
        return False
    return True


# The force, whether the System has tail corrections, and the change.
CHANGES = {
    "negative sigma": ("nonbonded", True, lambda f, s: f.setParticleParameters(3, 0.2, -0.5, 1)),
    "tail on": ("nonbonded", False, lambda f, s: f.setUseDispersionCorrection(True)),
    "tail off": (
        "nonbonded",
        True,
        lambda f, s: (f.setUseDispersionCorrection(False), f.setParticleParameters(3, 0, 0.45, 9)),
    ),
    "cutoff": ("nonbonded", True, lambda f, s: (f.setCutoffDistance(0.5), f.setSwitchingDistance(0.3))),
    "direct space": ("nonbonded", False, lambda f, s: f.setIncludeDirectSpace(False)),
    "periodic exceptions": ("nonbonded", False, lambda f, s: f.setExceptionsUsePeriodicBoundaryConditions(True)),
    "new particle": ("nonbonded", False, lambda f, s: f.addParticle(0, 0.1, 0)),
    "new exclusion": ("nonbonded", False, lambda f, s: f.addException(0, 9, 0, 0.1, 0)),
    "new exception": ("nonbonded", False, lambda f, s: f.addException(0, 9, 0.1, 0.1, 0)),
    "exclusion to exception": ("nonbonded", False, lambda f, s: f.setExceptionParameters(s.exclusion, 0, 1, 1, 1, 0)),
    "moved exclusion": ("nonbonded", False, lambda f, s: f.setExceptionParameters(s.exclusion, 0, 9, 0, 1, 0)),
    "moved exception": ("nonbonded", False, lambda f, s: f.setExceptionParameters(s.one_four, 0, 5, 0.2, 0.2, -1)),
    "offset's scale": ("nonbonded", False, lambda f, s: f.setParticleParameterOffset(0, "k", 5, -0.4, 0.1, 0.2)),
    "moved offset": ("nonbonded", False, lambda f, s: f.setParticleParameterOffset(0, "k", 6, 0.3, 0, 0)),
    "new offset": ("nonbonded", False, lambda f, s: f.addParticleParameterOffset("k", 6, 0.3, 0, 0)),
    "offset's parameter": ("nonbonded", False, lambda f, s: f.setParticleParameterOffset(0, "unused", 5, 1, 0, 0)),
    "offset on an exclusion": (
        "nonbonded",
        False,
        lambda f, s: f.addExceptionParameterOffset("k", s.exclusion, 1, 0, 0),
    ),
    "table": ("pairs", False, lambda f, s: s.new_table()),
    "expression": ("pairs", False, lambda f, s: f.setEnergyFunction("exp(-r)")),
    "expression and table": ("pairs", False, lambda f, s: (f.setEnergyFunction(f"3*{LJ}"), s.new_table())),
    "expression and tail": ("pairs", True, lambda f, s: f.setEnergyFunction(f"3*{f.getEnergyFunction()}")),
    "custom cutoff and tail": (
        "pairs",
        True,
        lambda f, s: (f.setCutoffDistance(0.9), f.setUseSwitchingFunction(False)),
    ),
    "custom method and tail": ("pairs", True, lambda f, s: f.setNonbondedMethod(f.NoCutoff)),
    "custom tail on": ("pairs", False, lambda f, s: f.setUseLongRangeCorrection(True)),
    "custom tail off": (
        "pairs",
        True,
        lambda f, s: (f.setUseLongRangeCorrection(False), f.setParticleParameters(0, [9])),
    ),
    "custom exclusion": ("pairs", False, lambda f, s: f.addExclusion(0, 9)),
    "custom group": ("pairs", False, lambda f, s: f.addInteractionGroup([0], [9])),
    "custom global": ("pairs", False, lambda f, s: f.addGlobalParameter("new", 1)),
    "new custom particle": ("pairs", False, lambda f, s: f.addParticle([0])),
    "bond's parameter": ("listed", False, lambda f, s: f.setBondParameters(0, *ONE_FOUR, [-2])),
    "bond's expression": ("listed", False, lambda f, s: f.setEnergyFunction("c*r")),
    "moved bond": ("listed", False, lambda f, s: f.setBondParameters(0, *EXCLUSION, [3])),
    "new bond": ("listed", False, lambda f, s: f.addBond(4, 7, [3])),
    "negative length": ("bonds", False, lambda f, s: f.setBondParameters(0, 0, 1, -0.1, 100)),
    "moved harmonic bond": ("bonds", False, lambda f, s: f.setBondParameters(0, 0, 2, 0.1, 100)),
    "angle beyond pi": ("angles", False, lambda f, s: f.setAngleParameters(0, 0, 1, 2, 4, -10)),
    "new angle": ("angles", False, lambda f, s: f.addAngle(0, 1, 3, 2, 10)),
    "negative periodicity": ("torsions", False, lambda f, s: f.setTorsionParameters(0, 0, 1, 2, 3, -2, 0.5, 20)),
    "no periodicity": ("torsions", False, lambda f, s: f.setTorsionParameters(0, 0, 1, 2, 3, 0, 0.5, 20)),
}


@pytest.mark.parametrize(
    ("platform", "change"), [("CPU", c) for c in CHANGES] + [("Reference", c) for c in CHANGES if "offset" in c]
)
def test_an_update_does_what_openmm_does(platform, change):
    name, tail, make = CHANGES[change]
    ours, peer = sides = Side(platform, True, tail), Side(platform, False, tail)
    for side in sides:
        energy(side.context)
        make(getattr(side, name), side)
    assert send(ours, name) == send(peer, name)
    assert_equal(ours, peer)


def test_what_only_the_plugin_refuses_leaves_the_context_as_it_was_and_has_a_remedy():
    ours, peer = sides = Side("CPU", True, lennard_jones=False), Side("CPU", False, lennard_jones=False)
    for side in sides:
        side.nonbonded.setParticleParameters(3, 0.5, 0.3, 1)  # with a switch, which the custom force has not
    for force in (ours.nonbonded, ours.plugin):
        with pytest.raises(mm.OpenMMException, match=r"force 4, .*its switch is not.*reinitialize"):
            force.updateParametersInContext(ours.context)
        assert_equal(ours, peer)
    peer.nonbonded.updateParametersInContext(peer.context)
    with pytest.warns(UserWarning, match="stays with OpenMM"):
        ours.context.reinitialize(preserveState=True)
    assert_equal(ours, peer)


def test_a_periodicity_too_high_for_the_plugin_goes_back_to_openmm():
    ours, peer = sides = Side("CPU", True), Side("CPU", False)
    for side in sides:
        side.torsions.setTorsionParameters(0, 0, 1, 2, 3, 2**25, 0.5, 1e-6)
    with pytest.raises(mm.OpenMMException, match=r"periodicity above 100.*reinitialize"):
        ours.torsions.updateParametersInContext(ours.context)
    for side in sides:
        side.context.reinitialize(preserveState=True)
    assert_equal(ours, peer)


def test_the_plugins_own_update_reads_every_parameter_and_no_setting_of_another_force():
    ours, peer = sides = Side("CPU", True), Side("CPU", False)
    for side in sides:
        side.nonbonded.setExceptionParameters(side.exclusion, *EXCLUSION, 0.1, 0.1, 0)
        side.nonbonded.addException(0, 9, 0, 0.1, 0)
        side.listed.setBondParameters(0, *ONE_FOUR, [7])
        side.new_table()
    with pytest.raises(mm.OpenMMException, match="does not exclude each exception"):
        ours.plugin.updateParametersInContext(ours.context)
    for side in sides:
        side.pairs.addExclusion(0, 9)
    ours.listed.setEnergyFunction("c*r")
    ours.pairs.setUseLongRangeCorrection(True)
    ours.plugin.updateParametersInContext(ours.context)
    peer.context.reinitialize(preserveState=True)
    assert_equal(ours, peer)
