"""A GROMACS topology gives the energies and forces that it gives in GROMACS."""

import copy

import numpy as np
import openmm
import pytest

from charmmgui import mini_download as mini
from charmmgui.mini_download import edit, plain, write_download
from charmmgui.mini_gromacs import WATERS, write_gromacs
from charmmgui.zoo import write_zoo
from rbsog import RBSOGForce
from rbsog.charmmgui import InputError, load
from rbsog.charmmgui._job import read_job

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def state_of(setup):
    setup.force.setAccuracyLevel(3)
    setup.force.setLongRangeMethod(RBSOGForce.Mesh)
    return setup.createSimulation().context.getState(energy=True, forces=True, positions=True)


def masses(setup):
    return np.array([plain(setup.system.getParticleMass(i)) for i in range(setup.system.getNumParticles())])


def test_the_same_system_in_charmms_files_has_the_same_energy_and_forces(tmp_path):
    ours = load(write_gromacs(tmp_path / "gromacs"), settings={"constraints": "none"})
    # OpenMM keeps the terms of rigid water, which would count in coordinates as rough as these.
    edit(write_download(tmp_path / "openmm") / "toppar/toppar_water_ions.str", "450.0", "0.0")
    edit(tmp_path / "openmm/toppar/toppar_water_ions.str", "55.0", "0.0")
    theirs = load(tmp_path / "openmm", settings={"cons": "None"})
    found, expected = state_of(ours), state_of(theirs)
    assert plain(found.getPotentialEnergy()) == pytest.approx(plain(expected.getPotentialEnergy()), abs=2e-3)
    assert plain(found.getForces(True)) == pytest.approx(plain(expected.getForces(True)), abs=1e-2)
    assert masses(ours) == pytest.approx(masses(theirs))
    assert ours.topology.getNumBonds() == 5 * mini.ALCOHOLS + 2 * WATERS
    assert [atom.name for atom in ours.topology.atoms()] == [row[3] for row in mini.build(True)[0]]


# From GROMACS 2022.5 with converged PME: the energy, and the forces on atoms 1, 5 and 13. For `com`, each molecule had
# a type of its own there, since that version takes the centre from the first molecule of each type.
IN_GROMACS = {
    (2, "no"): (338.879, [1132.68, -533.81, -699.05], [-381.98, 46.40, -120.95], [258.93, 2670.74, 4490.94]),
    (1, "all"): (343.284, [1136.58, -539.83, -669.06], [-381.97, 46.41, -68.96], [258.94, 2670.73, 4578.96]),
    (3, "no"): (338.917, [1132.58, -533.83, -699.06], [-381.97, 46.41, -120.96], [258.94, 2670.73, 4490.96]),
    (2, "com"): (342.517, [1138.20, -539.81, -660.64], [-381.98, 46.40, -56.94], [258.93, 2670.74, 4561.37]),
}


@pytest.mark.parametrize(("rule", "scaling"), IN_GROMACS)
def test_every_kind_of_term_agrees_with_gromacs(tmp_path, rule, scaling):
    state = state_of(load(write_zoo(tmp_path, rule, scaling), restart="moved.gro"))
    energy, *forces = IN_GROMACS[rule, scaling]
    assert plain(state.getPotentialEnergy()) == pytest.approx(energy, abs=3e-3)
    assert plain(state.getForces(True))[[0, 4, 12]] == pytest.approx(np.array(forces), abs=0.05)
    sites = [[1.45869, 1.43574, 1.08699], [0.977674, 1.08382, 1.01648], [1.31718, 1.20226, 1.09691]]
    assert plain(state.getPositions(True))[7:10] == pytest.approx(np.array(sites), abs=1e-5)


@pytest.mark.parametrize("scaling", ["no", "com", "all"])
@pytest.mark.parametrize("stretch", [(0.6, 1.0, 1.5), (1.5, 0.6, 0.97)])
def test_the_restraints_reference_follows_the_box_of_a_running_context(tmp_path, scaling, stretch):
    job = read_job(write_zoo(tmp_path, scaling=scaling), None)
    system = openmm.System()
    for _ in job.start.positions:
        system.addParticle(1.0)
    system.setDefaultPeriodicBoxVectors(*job.start.box)
    system.addForce(copy.deepcopy(job.stages[0].restraints[0]))
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("CPU"))
    x0, box = job.start.positions, job.start.box * stretch
    centre = np.average(x0[[0, 2, 3, 4, 10, 12, 13, 14]], axis=0, weights=[12, 12, 15, 12] * 2)
    reference = {"no": x0, "com": x0 + centre * stretch - centre, "all": x0 * stretch}[scaling]
    random = np.random.default_rng(3)
    step = random.normal(scale=0.05, size=x0.shape)
    context.setPeriodicBoxVectors(*box)
    context.setPositions(reference + step + random.integers(-2, 3, size=x0.shape) @ box)
    expected = ((100, 200, 300) * step[[0, 10]] ** 2).sum() / 2 + 500 * (step[[4, 14], 2] ** 2).sum() / 2
    assert plain(context.getState(energy=True).getPotentialEnergy()) == pytest.approx(expected, rel=1e-6)


def test_the_pressure_of_restraints(tmp_path):
    """With fixed references, the net force times the distance from the origin counts, which `com` is there to avoid."""
    folder = write_gromacs(tmp_path)
    (folder / "lifted.gro").write_text(mini.gro_text(mini.positions_nm() + np.array([0, 0, 0.1])))

    def pzz(**keys):
        setup = load(folder, "step6.2", restart="lifted.gro", settings=keys)
        context = setup.createSimulation("Reference", seed=1).context
        pressure = setup.force.computePressureTensor(context).value_in_unit(openmm.unit.bar)[2, 2]
        return pressure * 1.56**3 / 16.6053907  # kJ/mol

    free = pzz(define="", refcoord_scaling="no")
    heights, weights = mini.positions_nm()[:24, 2].reshape(4, 6), [12.011, 15.999, *[1.008] * 4]
    centres, force = np.average(heights, axis=1, weights=weights) + 0.1, -0.1 * (400 + 1000)
    middle = np.average(heights[:, :2], axis=1, weights=weights[:2]).mean()
    assert pzz(refcoord_scaling="no") - free == pytest.approx(force * centres.sum(), rel=1e-3)
    assert pzz(refcoord_scaling="com") - free == pytest.approx(force * (centres - middle).sum(), rel=1e-3)


@pytest.mark.parametrize(("word", "per_alcohol"), [("none", 0), ("h-bonds", 4), ("all-bonds", 5)])
def test_constraints(tmp_path, word, per_alcohol):
    setup = load(write_gromacs(tmp_path), settings={"constraints": word})
    assert setup.system.getNumConstraints() == 3 * WATERS + per_alcohol * mini.ALCOHOLS
    assert setup.topology.getNumBonds() == 5 * mini.ALCOHOLS + 2 * WATERS


def test_water_is_flexible_only_under_a_stages_define(tmp_path):
    flexible = "#ifdef FLEXIBLE\n[ bonds ]\n1 2 1 0.1 1e5\n1 3 1 0.1 1e5\n#else\n\\g<0>\n#endif"
    edit(write_gromacs(tmp_path) / "toppar/TIP3.itp", r"\[ settles \]\n.*", flexible)
    job = read_job(tmp_path, ["step6.0", "step7"], changes=["step6.0:define=-DFLEXIBLE", "constraints=none"])
    assert [stage.build_system().getNumConstraints() for stage in job.stages] == [0, 3 * WATERS]


def test_masses_are_repartitioned_as_in_gromacs(tmp_path):
    write_gromacs(tmp_path)
    with pytest.warns(UserWarning, match="dt = 0.004 ps with light hydrogens.* mass-repartition-factor"):
        assert masses(load(tmp_path, settings={"dt": 0.004}))[2] == 1.008
    heavy = masses(load(tmp_path, settings={"dt": 0.004, "mass-repartition-factor": 3}))
    assert heavy[:6] == pytest.approx([12.011 - 3 * 2.016, 15.999 - 2.016, *[3.024] * 4])
    assert heavy[-3:] == pytest.approx([15.9994 - 2 * 2.016, 3.024, 3.024])
    with pytest.raises(InputError, match=r"ALC.itp, line \d+: mass-repartition-factor = 4 .* can spare"):
        load(tmp_path, settings={"mass-repartition-factor": 4})


def test_a_gro_gives_its_velocities_and_its_cut_molecules_are_joined(tmp_path):
    whole = mini.positions_nm() + 0.14
    velocities = np.random.default_rng(2).normal(scale=0.1, size=whole.shape).round(4)
    (write_gromacs(tmp_path) / "step6.2_equilibration.gro").write_text(
        mini.gro_text(whole % 1.56, velocities=velocities)
    )
    setup = load(tmp_path, restart="step6.2_equilibration.gro")
    first, second = np.array([(a.index, b.index) for a, b in setup.topology.bonds()]).T
    positions = plain(setup.positions)
    assert positions[first] - positions[second] == pytest.approx(whole[first] - whole[second])
    assert plain(setup.createSimulation().context.getState(velocities=True).getVelocities(True)) == pytest.approx(
        velocities
    )


def test_the_old_layout_keeps_its_constants_in_the_topology(tmp_path):
    expected = state_of(load(write_gromacs(tmp_path), "step6.1")).getPotentialEnergy()
    text, _, restraints = (tmp_path / "toppar/ALC.itp").read_text().partition("#ifdef POSRES")
    constants = "#define POSRES_FC_BB 400.0\n#define POSRES_FC_LIPID 1000.0\n#define DIHRES\n#define DIHRES_FC 200.0"
    files = {
        "toppar/ALC.itp": f'{text}#ifdef REST_ON\n#include "../restraints/ALC_rest.itp"\n#endif\n',
        "restraints/ALC_rest.itp": f"#ifdef STEP6_1\n{constants}\n#endif\n{restraints.replace('#endif', '', 1)}",
        "step5_charmm2gmx.pdb": mini.pdb_text([15.6, 15.6, 15.6, 90, 90, 90]),
    }
    (mini.write_files(tmp_path, files) / "step5_input.gro").unlink()
    setup = load(tmp_path, "step6.1", settings={"define": "-DREST_ON -DSTEP6_1"})
    assert plain(state_of(setup).getPotentialEnergy()) == pytest.approx(plain(expected))
    assert [force.getName() for force in setup.system.getForces()][-3:-1] == [
        "position restraints",
        "dihedral restraints",
    ]
