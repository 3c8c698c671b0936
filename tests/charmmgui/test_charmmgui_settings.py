"""Each key of an .inp does what CHARMM-GUI means by it."""

import copy
import gc
import warnings
import weakref

import numpy as np
import openmm
import pytest
from openmm import app

from charmmgui import mini_download as mini
from charmmgui.mini_download import edit, plain, write_download
from rbsog import RBSOGBarostat
from rbsog._forceswitch import add_force_switch
from rbsog.charmmgui import load
from rbsog.charmmgui._job import read_job

GAS_CONSTANT = 0.0083144626


@pytest.fixture
def folder(tmp_path):
    return write_download(tmp_path)


def openmm_system(folder, **options):
    """From OpenMM's readers alone."""
    psf = app.CharmmPsfFile(str(folder / "openmm/step5_input.psf"))
    psf.setBox(1.56, 1.56, 1.56)
    parameters = app.CharmmParameterSet(*(str(folder / "toppar" / name) for name in mini.TOPPAR))
    options = {"constraints": app.HBonds, "ewaldErrorTolerance": 1e-7, **options}
    return psf.createSystem(parameters, nonbondedMethod=app.PME, nonbondedCutoff=mini.R_OFF, **options)


def evaluate(system, positions, groups=-1):
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(positions)
    state = context.getState(energy=True, forces=True, groups=groups)
    return plain(state.getPotentialEnergy()), plain(state.getForces(asNumpy=True))


def forces_of(system, kind):
    return [force for force in system.getForces() if isinstance(force, kind)]


def masses(system):
    return np.array([plain(system.getParticleMass(i)) for i in range(system.getNumParticles())])


@pytest.mark.parametrize("ions", [True, False], ids=["NBFIX", "no NBFIX"])
def test_the_force_switch_in_custom_forces_follows_its_definition(tmp_path, ions):
    """The reference integrates the switched force, which CHARMM defines, where the product has a closed form."""
    positions, system = mini.positions_nm(ions), openmm_system(write_download(tmp_path, ions=ions), constraints=None)
    a, c = 0.2, mini.R_OFF  # early enough for the 1-4 pairs to be switched too
    plain_energy, _ = evaluate(system, positions)
    add_force_switch(system, a)

    psf = app.CharmmPsfFile(str(tmp_path / "openmm/step5_input.psf"))
    psf.loadParameters(app.CharmmParameterSet(*(str(tmp_path / "toppar" / name) for name in mini.TOPPAR)))
    grid = np.linspace(c, 0.1, 200_001)
    shift = {}
    for n in (12, 6):
        switch = np.where(grid < a, 1, (1 - (grid / c) ** (n / 2)) / (1 - (a / c) ** (n / 2)))
        lost = n * grid ** -(n + 1) * (switch - 1)
        shift[n] = np.concatenate([[0], np.cumsum((lost[1:] + lost[:-1]) / 2)]) * (grid[0] - grid[1]) - c**-n
    change = 0.0
    offsets = positions[:, None] - positions
    distances = np.linalg.norm(offsets - 1.56 * np.round(offsets / 1.56), axis=2)
    for i, j in np.argwhere(np.triu(distances < c, 1)):
        first, second, r = psf.atom_list[i], psf.atom_list[j], distances[i, j]
        if first.residue is second.residue and {first.attype, second.attype} != {"HXP1", "HXA3"}:
            continue
        end = "_14" if first.residue is second.residue else ""
        depth = 4.184 * np.sqrt(getattr(first.type, "epsilon" + end) * getattr(second.type, "epsilon" + end))
        minimum = (getattr(first.type, "rmin" + end) + getattr(second.type, "rmin" + end)) / 10
        if {first.attype, second.attype} == {"POT", "CLA"}:
            depth, minimum = 4.184 * 0.3, 0.42
        index = round((c - r) / (grid[0] - grid[1]))
        change += depth * (minimum**12 * shift[12][index] - 2 * minimum**6 * shift[6][index])
    assert evaluate(system, positions)[0] - plain_energy == pytest.approx(change, abs=0.02)


@pytest.mark.parametrize("ions", [True, False], ids=["NBFIX", "no NBFIX"])
@pytest.mark.parametrize(
    "keys",
    [
        {"vdw": "Force-switch"},
        {"vdw": "Force-switch", "e14scale": 0.5, "coulomb": "Ewald"},
        {"vdw": "Switch"},
        {"vdw": "Switch", "lj_lrc": True},
        {"vdw": "CutoffPeriodic", "lj_lrc": True},
        {"vdw": "NoCutoff"},
    ],
    ids=str,
)
def test_the_energy_is_that_of_pme(tmp_path, keys, ions):
    setup = load(write_download(tmp_path, ions=ions), settings=keys)
    setup.force.setAccuracyLevel(3)
    edit(tmp_path / "toppar/par_mini.prm", "e14fac 1.0", f"e14fac {keys.get('e14scale', 1)}")
    peer = openmm_system(tmp_path, switchDistance=mini.R_ON * (keys["vdw"] == "Switch"))
    if keys["vdw"] == "Force-switch":
        add_force_switch(peer, mini.R_ON)
    if "lj_lrc" in keys:
        forces_of(peer, openmm.NonbondedForce)[0].setUseDispersionCorrection(True)
        for force in forces_of(peer, openmm.CustomNonbondedForce):
            force.setUseLongRangeCorrection(True)
    (energy, forces), (expected, expected_forces) = (evaluate(s, setup.positions) for s in (setup.system, peer))
    assert energy == pytest.approx(expected, abs=0.1)
    assert forces == pytest.approx(expected_forces, abs=0.1)


@pytest.mark.parametrize(("word", "per_alcohol"), [("None", 0), ("HBonds", 4), ("AllBonds", 5), ("HAngles", 9)])
def test_constraints(folder, word, per_alcohol):
    setup = load(folder, settings={"cons": word})
    waters = sum(residue.name == "HOH" for residue in setup.topology.residues())
    assert setup.system.getNumConstraints() == 3 * waters + per_alcohol * mini.ALCOHOLS


def dihedral(a, b, c, d):
    first, second = np.cross(b - a, c - b), np.cross(c - b, d - c)
    return np.arctan2(np.linalg.norm(c - b) * (b - a) @ second, first @ second)


def outside(angle, centre, width):
    return max(0, abs(np.angle(np.exp(1j * (angle - np.radians(centre))))) - np.radians(width)) ** 2


def test_each_kind_of_restraint_refers_to_the_downloads_coordinates(folder):
    files = {
        "carbohydrate_restraint.dat": "4 0 1 2 179.0 10.0\n",
        "detergent_carbohydrate_restraint.dat": "5 0 1 2 0.0 180.0\n10 6 7 8 -5.0 1.0\n",
        "hmmm_pos.txt": "0 1 0.4\n6 -0.2\n",
        "dcle_pos.txt": "0 1 2\n12 13\n",
    }
    for name, text in files.items():
        (folder / "openmm/restraints" / name).write_text(text)
    x0 = mini.positions_nm()
    step = np.round(np.random.default_rng(1).normal(scale=0.02, size=x0.shape), 3)
    x = x0 + step + (1.56, 0, 0)  # a whole box away, which costs nothing
    (folder / "moved.gro").write_text(mini.gro_text(x))
    m = masses(load(folder).system)

    def height(*atoms):
        return np.average(x[list(atoms), 2], weights=m[list(atoms)]) - 0.78

    expected = {
        "fc_bb": step[0] @ step[0],
        "fc_sc": step[1] @ step[1],
        "fc_lpos": (step[[6, 12], 2] ** 2).sum(),
        "fc_mpos": (step[[6, 12]] ** 2).sum(),
        "fc_ldih": outside(dihedral(*x[[3, 0, 1, 2]]), -170, 2.5) + outside(dihedral(*x[[9, 6, 7, 8]]), 60, 0),
        "fc_cdih": outside(dihedral(*x[[4, 0, 1, 2]]), 179, 10) + outside(dihedral(*x[[10, 6, 7, 8]]), -5, 1),
        "fc_hmmm": (height(0, 1) - 0.4) ** 2 + (height(6) + 0.2) ** 2,
        "fc_dcle": sum(max(0, abs(z) - 0.4) ** 2 for z in (height(0, 1, 2), height(12, 13))),
    }
    constants = {key: 100.0 * n for n, key in enumerate(expected, 1)}

    def energy(**keys):
        setup = load(folder, restart="moved.gro", settings={"rest": True, "fbres_rfb": 0.4, **keys})
        return evaluate(setup.system, setup.positions)[0]

    free = energy()
    for key, k in constants.items():
        assert expected[key] > 0
        assert energy(**{key: k}) - free == pytest.approx(k * expected[key], rel=1e-6), key
    assert energy(**constants) - free == pytest.approx(sum(constants[key] * expected[key] for key in expected))
    with pytest.warns(UserWarning, match="no effect without rest = yes"):
        assert energy(**constants, rest=False) == free


def test_a_setups_forces_keep_their_system_alive_and_copy_without_it(folder):
    for name in ("force", "barostat"):
        setup = load(folder)
        force, system = getattr(setup, name), weakref.ref(setup.system)
        del setup
        gc.collect()
        assert system() is not None
        copied = copy.deepcopy(force)
        del force
        gc.collect()
        assert system() is None
        assert not any(isinstance(value, openmm.System) for value in vars(copied).values())


def test_pressure_coupling(folder):
    def barostat(**keys):
        return load(folder, settings=keys).barostat

    assert barostat(pcouple=False) is None
    isotropic = barostat(p_type="isotropic", p_ref=250, temp=280)
    assert isotropic.getCoupling() == RBSOGBarostat.Isotropic
    assert isotropic.getDefaultPressure() == 250 * openmm.unit.bar
    assert isotropic.getDefaultTemperature() == 280 * openmm.unit.kelvin

    membrane = barostat(p_tens=-3, p_ZMode="ConstantVolume")
    assert (membrane.getCoupling(), membrane.getZMode()) == (RBSOGBarostat.SemiIsotropic, RBSOGBarostat.ConstantVolume)
    tension = membrane.getDefaultSurfaceTension().value_in_unit(openmm.unit.dyne / openmm.unit.centimeter)
    assert tension == pytest.approx(-3)

    axes = barostat(p_type="anisotropic", p_ref=(1, 2, 30)).getDefaultAxisPressures()
    assert list(axes.value_in_unit(openmm.unit.bar)) == [1, 2, 30]


@pytest.mark.parametrize(
    ("keys", "pattern"),
    [
        ({"p_type": "isotropic"}, "aaa"),
        ({}, "aab"),
        ({"p_ZMode": "ZFixed"}, "aa-"),
        ({"p_XYMode": "XYAnisotropic"}, "abc"),
        ({"p_type": "anisotropic", "p_scale": "ZX"}, "a-b"),
        ({"pcouple": False}, "---"),
    ],
    ids=str,
)
def test_the_axes_that_move_together(folder, keys, pattern):
    """Equal letters are axes that scale alike, and a dash is one that stays."""
    simulation = load(folder, settings=keys).createSimulation(seed=1)
    simulation.minimizeEnergy(maxIterations=20)
    simulation.step(30)
    lengths = np.diag(plain(simulation.context.getState().getPeriodicBoxVectors(asNumpy=True))).round(12)
    letters = dict(zip(dict.fromkeys(x for x in lengths if x != 1.56), "abc", strict=False))
    assert "".join(letters.get(x, "-") for x in lengths) == pattern


def test_the_integrator(folder):
    integrator = load(folder, "step6.2", settings={"temp": 310}).createSimulation().integrator
    values = (integrator.getStepSize(), integrator.getTemperature(), integrator.getFriction())
    assert [plain(value) for value in values] == [0.001, 310, 5]


def test_annealing_moves_the_thermostat_and_the_barostat(folder):
    keys = {"annealing": True, "temp_init": 0, "interval": 5, "nstep": 20, "dt": 0.0005}
    simulation = load(folder, settings=keys).createSimulation()
    simulation.minimizeEnergy(maxIterations=20)
    for steps, temperature in ((5, 20), (10, 70), (10, 100)):
        simulation.step(steps)
        assert plain(simulation.integrator.getTemperature()) == temperature
        assert simulation.context.getParameter(RBSOGBarostat.Temperature()) == temperature


def velocities(simulation):
    return plain(simulation.context.getState(velocities=True).getVelocities(asNumpy=True))


def test_drawn_velocities_have_gen_temp_and_follow_gen_seed(folder):
    setup = load(folder, "step6.1", settings={"gen_temp": 600, "gen_seed": 7})
    drawn = velocities(setup.createSimulation())
    freedom = drawn.size - setup.system.getNumConstraints()
    temperature = (masses(setup.system)[:, None] * drawn**2).sum() / (freedom * GAS_CONSTANT)
    assert temperature == pytest.approx(600, abs=4 * 600 * np.sqrt(2 / freedom))
    assert (velocities(setup.createSimulation()) == drawn).all()


def test_a_restart_gives_positions_box_and_velocities(folder):
    earlier = load(folder).createSimulation("Reference")
    earlier.context.setPeriodicBoxVectors((1.6, 0, 0), (0.1, 1.7, 0), (0.2, -0.3, 1.8))
    earlier.context.setPositions(mini.positions_nm() + 0.1)
    earlier.saveState(str(folder / "earlier.rst"))
    later = load(folder, restart=folder / "earlier.rst").createSimulation()
    state = later.context.getState(positions=True)
    assert plain(state.getPositions(asNumpy=True)) == pytest.approx(mini.positions_nm() + 0.1)
    assert plain(state.getPeriodicBoxVectors(asNumpy=True))[2] == pytest.approx([0.2, -0.3, 1.8])
    assert velocities(later) == pytest.approx(velocities(earlier))
    fresh = load(folder, "step6.1", restart=folder / "earlier.rst").createSimulation()
    assert velocities(fresh) != pytest.approx(velocities(earlier))


@pytest.mark.parametrize("cause", ["dt", "input.config.dat", "psf"])
def test_hydrogens_are_repartitioned_once_and_in_every_stage(folder, cause):
    before = masses(load(folder).system)
    assert before[:6] == pytest.approx([12.011, 15.999, 1.008, 1.008, 1.008, 1.008])
    if cause == "input.config.dat":
        (folder / cause).write_text('{"hmr": 1.0}')
    else:
        edit(folder / "openmm/step7_production.inp", "0.002", "0.004")
    hydrogen = 4.0 if cause == "psf" else 3.024
    alcohol = [12.011 - 3 * (hydrogen - 1.008), 15.999 - (hydrogen - 1.008), *[hydrogen] * 4]
    if cause == "psf":
        for old, new in zip(before[: 6 * mini.ALCOHOLS], alcohol * mini.ALCOHOLS, strict=True):
            edit(folder / "openmm/step5_input.psf", f" {old:.4f} ", f" {new:.4f} ")
    for stage in ("step6.1", "step7"):
        after = masses(load(folder, stage).system)
        assert after == pytest.approx([*alcohol * mini.ALCOHOLS, *before[6 * mini.ALCOHOLS :]])


def test_a_restart_from_light_hydrogens_is_flagged_if_it_is_too_hot(folder):
    light = load(folder).createSimulation("Reference", seed=1)
    light.saveState(str(folder / "light.rst"))
    with warnings.catch_warnings(action="error"):
        load(folder, restart="light.rst")
        heavy = load(folder, restart="light.rst", settings={"dt": 0.004, "temp": 200, "gen_vel": True})
    freedom = 3 * heavy.system.getNumParticles() - heavy.system.getNumConstraints() - 3
    expected = (masses(heavy.system)[:, None] * velocities(light) ** 2).sum() / (freedom * GAS_CONSTANT)
    with pytest.warns(UserWarning, match=f"those of {expected:.0f} K, and the stage is at 200 K"):
        load(folder, restart="light.rst", settings={"dt": 0.004, "temp": 200})


def test_a_restart_without_a_box_is_flagged(folder):
    (folder / "moved.crd").write_text(mini.crd_text(shift=0.1))
    with pytest.warns(UserWarning, match="moved.crd has no box, so the download's is used"):
        load(folder, restart="moved.crd")


@pytest.mark.parametrize(
    ("keys", "need"),
    [
        ({"fc_bb": 1000}, "rest = yes"),
        ({"p_tens": 5, "pcouple": False}, "pcouple = yes"),
        ({"p_ZMode": "ZFixed", "p_type": "isotropic"}, "p_type = membrane"),
        ({"p_scale": "Z"}, "p_type = anisotropic"),
        ({"interval": 1}, "annealing = yes"),
        ({"temp": 310, "annealing": True}, "annealing = no"),
        ({"gen_temp": 100}, "gen_vel = yes"),
        ({"mini_tol": 5}, "mini_nstep above 0"),
        ({"r_on": 0.3, "vdw": "NoCutoff"}, "vdw = Force-switch"),
    ],
    ids=str,
)
def test_a_key_that_is_set_to_no_effect_is_flagged(folder, keys, need):
    with pytest.warns(UserWarning, match=f"'{next(iter(keys))}=.*' has no effect without {need}") as caught:
        load(folder, settings=keys)
    assert len(caught) == 1


def test_a_stage_runs_before_its_numbered_sequels(folder):
    (folder / "openmm/step7.1_production.inp").write_text((folder / "openmm/step7_production.inp").read_text())
    assert [stage.name for stage in read_job(folder, None).stages] == ["step6.1", "step6.2", "step7", "step7.1"]
