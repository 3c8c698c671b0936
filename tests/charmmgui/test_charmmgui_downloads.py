"""Real downloads, where they are at hand."""

import numpy as np
import openmm
import pytest

from charmmgui.mini_download import plain, sysinfo_text
from rbsog.charmmgui import InputError, load
from rbsog.charmmgui._box import find_box
from rbsog.charmmgui._coordinates import Frame, read_coordinates
from rbsog.charmmgui._layout import Layout
from rbsog.charmmgui._protocol import Protocol
from rbsog.charmmgui._restraints import read_restraints
from rbsog.charmmgui._toppar import read_listing, read_toppar
from shared_data import data

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def energy(setup):
    return plain(setup.createSimulation().context.getState(energy=True).getPotentialEnergy())


def test_a_solution_has_the_energy_in_charmm_guis_log():
    assert energy(load(data("ligand-solution"), "step4")) == pytest.approx(-41137.37, rel=1e-4)


def test_a_restart_from_charmm_guis_driver():
    restart = read_coordinates(data("ligand-solution") / "openmm/step4_equilibration.rst")
    assert restart.positions[0] == pytest.approx([1.1625022888, 1.2670799494, 1.5078582764])
    assert restart.positions.shape == restart.velocities.shape == (2530, 3)
    assert (restart.box == 3 * np.eye(3)).all()


def test_a_psf_with_coordinates_and_toppar(tmp_path):
    with pytest.raises(InputError, match="no box"):
        load(data("dppc72"))
    for path in data("dppc72").iterdir():
        (tmp_path / path.name).symlink_to(path)
    (tmp_path / "sysinfo.dat").write_text(sysinfo_text(48.5458808, 48.5458808, 66.0135566))
    assert energy(load(tmp_path, settings={"vdw": "CutoffPeriodic"})) == pytest.approx(-87242, rel=1e-4)


def test_a_gromacs_folder_has_gromacs_terms():
    """The values are those of GROMACS 2022.5, with converged PME, but for its imitation of CHARMM's force switch."""
    setup = load(data("pope-kcl"), "step6.1", restart="step6.1_equilibration.gro")
    bonds = {frozenset((first.index, second.index)) for first, second in setup.topology.bonds()}
    forces = {force.getName(): force for force in setup.system.getForces()}
    stretches, urey_bradley = forces["HarmonicBondForce"], openmm.HarmonicBondForce()
    for index in range(stretches.getNumBonds()):
        if frozenset((bond := stretches.getBondParameters(index))[:2]) not in bonds:
            urey_bradley.addBond(*bond)
            stretches.setBondParameters(index, *bond[:3], 0)
    urey_bradley.setForceGroup(2)
    setup.system.addForce(urey_bradley)
    expected = {
        "HarmonicBondForce": 3241.5,
        "HarmonicAngleForce": 17249.0,
        "PeriodicTorsionForce": 11854.9,
        "HarmonicTorsionForce": 144.33,
        "position restraints": 132.74,
        "dihedral restraints": 71.89,
    }
    for group, name in enumerate(expected, 1):
        forces[name].setForceGroup(group)
    context = setup.createSimulation().context
    found = [plain(context.getState(energy=True, groups={group}).getPotentialEnergy()) for group in range(7)]
    assert found[1:] == pytest.approx(list(expected.values()), rel=1e-4)
    assert sum(found) == pytest.approx(-93793.6 + 68, abs=3)


def test_a_gromacs_folder_with_charmms_toppar(tmp_path):
    for path in (*data("pope-kcl").glob("step[56]*_*.[pg]*"), data("popc-membrane") / "toppar"):
        (tmp_path / path.name).symlink_to(path)
    setup = load(tmp_path, restart="step6.1_equilibration.gro", settings={"vdw": "CutoffPeriodic"})
    assert energy(setup) == pytest.approx(-94382, rel=1e-4)


def test_every_input_file_of_a_job_of_2025_parses():
    root = data("gpcr-2025-inputs")
    with pytest.raises(InputError, match="the PSF file is missing"):
        load(root)
    layout = Layout.of(root)
    box = find_box(layout)
    assert np.diag(box) == pytest.approx([12.8487977, 12.8487977, 17.5152441])
    assert find_box(Layout(root, root)) == pytest.approx(box)
    assert len(read_listing(root / "openmm/toppar.str")) == 59
    assert read_toppar([root / "lig/lig.rtf", root / "lig/lig.prm"])[0].dihedral_types
    assert read_toppar(list((root / "toppar").iterdir()))[0].nbfix_types

    protocol = Protocol(layout.inputs, True, ())
    stages = [protocol.settings(name) for name in protocol.sequence()]
    assert [stage.fc_bb for stage in stages] == [4000, 2000, 1000, 500, 200, 50, 0]
    assert (stages[-1].dt, stages[-1].temp, protocol.longest_timestep()) == (0.004, 310.15, 0.004)
    forces = read_restraints(layout.inputs, stages[0], Frame(np.zeros((300_000, 3)), box))
    names = ("prot_pos.txt", "lipid_pos.txt", "dihe.txt", "carbohydrate_restraint.dat")
    rows = [len((layout.inputs / "restraints" / name).read_text().strip().splitlines()) for name in names]
    assert [force.getNumParticles() for force in forces[:2]] + [force.getNumTorsions() for force in forces[2:]] == rows
