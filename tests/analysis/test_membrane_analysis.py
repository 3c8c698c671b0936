from dataclasses import replace
from pathlib import Path

import known_systems as known
import mdtraj
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openmm import app, unit
from scipy.spatial.transform import Rotation

from rbsog import analysis
from rbsog.analysis import NotMeasurable
from shared_data import data

BOX = np.diag([2.0, 2.4, 6.0])
EXACT_ORDER = 0.5 - 1.5 * np.cos(known.TILTS) ** 2


def value(result, label):
    return result.measurements[label].value


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.floats(-13, 13), st.tuples(*[st.floats(-0.9, 0.9)] * 3), st.sampled_from(["whole", "wrapped", "cut"]))
def test_structure_is_exact_wherever_the_bilayer_lies(tmp_path_factory, height, tilt, form):
    molecules = known.bilayer()
    box = BOX + np.array([[0, 0, 0], [tilt[0], 0, 0], [tilt[1], tilt[2], 0]])
    frames = known.positions_of(molecules) + np.array([[[0, 0, height]], [[0, 0, 0.0]], [[0, 0, 3.0]]])
    frames = {
        "whole": frames,
        "wrapped": known.wrap(molecules, frames, box),
        "cut": known.cut_by_the_cell(frames, box),
    }[form]
    trajectory = known.trajectory(tmp_path_factory.mktemp("bilayer"), molecules, box, frames)

    assert analysis.area_per_lipid(trajectory).curves["Area per lipid"].values == pytest.approx([0.6] * 3, 1e-5)
    assert analysis.thickness(trajectory).curves["Thickness"].values == pytest.approx([2 * known.HEAD_HEIGHT] * 3, 1e-5)
    order = analysis.order_parameters(trajectory)
    assert list(order.x) == list(range(2, 11))
    assert order.curves["Order -S_CH, LIP sn-1"].values == pytest.approx(EXACT_ORDER, abs=1e-4)
    assert value(order, "Mean -S_CH, LIP sn-1") == pytest.approx(EXACT_ORDER.mean(), abs=1e-4)

    profile = analysis.density_profile(trajectory, bin_width=0.25)
    one_leaflet = 8 * 30.974 * 1.660539 / (2.0 * 2.4 * 0.25)
    expected = np.where(abs(abs(profile.x) - 1.875) < 1e-9, one_leaflet, 0)
    assert profile.curves["Density, phosphorus"].values == pytest.approx(expected, 1e-4)
    assert not profile.curves["Density, water"].values[abs(profile.x) < 2.2].any()


def test_uniform_density_stays_flat_to_the_edge_of_a_breathing_cell(tmp_path):
    heights = np.array([4.0, 3.2, 4.8])
    frames = np.zeros((3, 4800, 3))
    frames[:, :, 2] = heights[:, None] * (np.arange(4800) + 0.5) / 4800
    trajectory = known.trajectory(tmp_path, [known.ION] * 4800, [np.diag([5, 5, h]) for h in heights], frames)
    profile = analysis.density_profile(trajectory)
    exact = np.mean(4800 * 39.0983 * 1.660539 / (25 * heights))
    assert value(profile, "Density") == pytest.approx(exact, 1e-5)
    assert profile.curves["Density, all"].values == pytest.approx(np.full(40, exact), 1e-5)


def test_each_of_two_unequal_leaflets_has_its_own_area(tmp_path):
    result = analysis.area_per_lipid(known.trajectory(tmp_path, known.bilayer(upper=10, lower=6), BOX))
    assert value(result, "Area per lipid, upper leaflet") == pytest.approx(0.48)
    assert value(result, "Area per lipid, lower leaflet") == pytest.approx(0.8)


def test_a_guest_in_the_bilayer_is_named_and_a_selection_can_make_one(tmp_path):
    molecules = [*known.bilayer(), known.lipid("DRUG")]
    assert value(analysis.area_per_lipid(known.trajectory(tmp_path, molecules, BOX)), "Area per lipid") < 0.59
    result = analysis.area_per_lipid(known.trajectory(tmp_path, molecules, BOX, lipids="resname LIP"))
    assert value(result, "Area per lipid") == pytest.approx(0.6)
    assert "also holds DRUG" in result.notes[0]


def test_repartitioned_masses_do_not_change_the_elements(tmp_path):
    lipid = known.lipid()
    masses = (30.974, 15.999, 12.011, *[12.011 - 2 * 2.016, 3.024, 3.024] * 9)
    trajectory = known.trajectory(tmp_path, known.bilayer(kind=replace(lipid, masses=masses)), BOX)
    order = analysis.order_parameters(trajectory)
    assert order.curves["Order -S_CH, LIP sn-1"].values == pytest.approx(EXACT_ORDER, abs=1e-4)


def test_two_chains_with_the_same_names_both_count(tmp_path):
    one = known.lipid()
    bonds = (*one.bonds, *((i + 29 * (i > 0), j + 29) for i, j in one.bonds))
    two = known.Molecule("LIP", one.names + one.names[1:], bonds, np.vstack([one.positions, one.positions[1:]]))
    order = analysis.order_parameters(known.trajectory(tmp_path, known.bilayer(kind=two), BOX))
    assert list(order.measurements) == ["Mean -S_CH, LIP sn-1", "Mean -S_CH, LIP sn-1'"]


def test_lipids_without_phosphorus_have_an_area_but_no_thickness(tmp_path):
    trajectory = known.trajectory(tmp_path, known.bilayer(kind=known.lipid(head="N")), BOX)
    assert value(analysis.area_per_lipid(trajectory), "Area per lipid") == pytest.approx(0.6)
    with pytest.raises(NotMeasurable, match="phosphorus"):
        analysis.thickness(trajectory)


NOT_BILAYERS = {
    "normal along x": [replace(m, positions=m.positions[:, ::-1]) for m in known.bilayer()],
    "one monolayer": known.bilayer(lower=0),
    "two monolayers": [known.moved(known.lipid(), [0, 0, -1.0 if flip else 1.0], flip) for flip in [True, False] * 8],
    "two bilayers": [known.moved(m, [0, 0, z]) for m in known.bilayer(waters=0) for z in (0, 6)],
    "micelle": [replace(known.lipid(), positions=r.apply(known.lipid().positions)) for r in Rotation.random(60, 1)],
}


@pytest.mark.parametrize("shape", NOT_BILAYERS)
def test_other_aggregates_are_not_taken_for_a_bilayer(tmp_path, shape):
    with pytest.raises(NotMeasurable, match="one flat bilayer"):
        analysis.area_per_lipid(known.trajectory(tmp_path, NOT_BILAYERS[shape], np.diag([6, 6, 12])))


def test_a_topology_without_bonds_is_the_stated_reason_for_no_lipids(tmp_path):
    with pytest.raises(NotMeasurable, match="no bonds for LIP"):
        analysis.thickness(known.trajectory(tmp_path, known.bilayer(kind=replace(known.lipid(), bonds=())), BOX))


def fluctuating(folder, count, memory, height=lambda area: 240 / area, interval=100.0):
    """The area of a bilayer with a modulus of 240 mN/m at 310 K."""
    deviation = np.sqrt(known.BOLTZMANN * 310 * 40e-18 / 0.240) * 1e18
    areas = 40 + deviation * known.correlated(np.random.default_rng(4), count, memory)
    boxes = [[[a**0.5, 0, 0], [0.3 * a**0.5, a**0.5, 0], [0, 0, height(a)]] for a in areas]
    return known.trajectory(folder, known.bilayer(1, 1, 0), boxes, interval=interval)


def test_area_compressibility(tmp_path):
    modulus = analysis.area_compressibility(fluctuating(tmp_path, 8000, 0.7), 310).measurements["Area compressibility"]
    exact_error = 240 * np.sqrt(2 * (1 + 0.7**2) / (1 - 0.7**2) / 8000)
    assert abs(modulus.value - 240) < 3 * exact_error
    assert modulus.error == pytest.approx(exact_error, rel=0.25)
    assert modulus.converged


@pytest.mark.parametrize(("interval", "converged"), [(1.0, False), (100.0, True)])
def test_picoseconds_of_a_bilayer_never_count_as_converged(tmp_path, interval, converged):
    trajectory = fluctuating(tmp_path, 200, 0.0, interval=interval)
    for result in (analysis.area_per_lipid(trajectory), analysis.area_compressibility(trajectory, 310)):
        assert [m.converged for m in result.measurements.values()] == [converged]


@pytest.mark.parametrize(
    ("count", "memory", "height", "reason"),
    [
        (200, 0.5, np.sqrt, "shape is fixed"),
        (200, 0.5, lambda area: 6, "height is fixed"),
        (200, 1.0, np.sqrt, "area is fixed"),
        (200, 0.999, lambda area: 240 / area, "too short"),
        (5, 0.5, lambda area: 240 / area, "Too few frames"),
    ],
)
def test_no_compressibility_from_a_run_that_cannot_show_it(tmp_path, count, memory, height, reason):
    with pytest.raises(NotMeasurable, match=reason):
        analysis.area_compressibility(fluctuating(tmp_path, count, memory, height), 310)


def compare_with_atom_names(folder, topology, frame, name, lengths):
    """Expected values come from CHARMM's names, which the analyses do not use."""
    dcd = known.write_dcd(folder / "one.dcd", frame.xyz, frame.unitcell_vectors)
    trajectory = analysis.Trajectory(topology, dcd, 1.0)
    xyz, atoms = frame.xyz[0], list(trajectory._topology.atoms)

    def named(*names):
        return xyz[[atom.index for atom in atoms if atom.name in names]]

    z = named("P")[:, 2]
    area = np.linalg.norm(np.cross(*frame.unitcell_vectors[0, :2]))
    assert value(analysis.area_per_lipid(trajectory), "Area per lipid") == pytest.approx(2 * area / len(z), 1e-5)
    expected = z[z > z.mean()].mean() - z[z < z.mean()].mean()
    assert value(analysis.thickness(trajectory), "Thickness") == pytest.approx(expected, 1e-5)
    order = analysis.order_parameters(trajectory)
    for chain, digit, sides, length in (("sn-1", 3, "XY", lengths[0]), ("sn-2", 2, "RS", lengths[1])):
        curve = order.curves[f"Order -S_CH, {name} {chain}"].values
        assert list(order.x[np.isfinite(curve)]) == list(range(2, length + 1))
        bonds = np.concatenate([named(f"H5{side}") - named(f"C{digit}5") for side in sides])
        cosines = bonds[:, 2] / np.linalg.norm(bonds, axis=1)
        assert curve[order.x == 5] == pytest.approx(np.mean(0.5 - 1.5 * cosines**2), abs=1e-4)


def test_openmm_dppc_with_its_shortened_names(tmp_path):
    pdb = Path(app.__file__).parent / "data" / "DPPC.pdb"
    compare_with_atom_names(tmp_path, pdb, mdtraj.load(pdb), "DPP", (16, 16))


@pytest.mark.parametrize(
    ("stem", "name", "lengths", "cell"),
    [
        ("popc-membrane/step5_charmm2omm", "POPC", (16, 18), [3.09, 3.09, 8.5]),
        ("dppc72/dppc72", "DPPC", (16, 16), [4.855, 4.855, 6.601]),
    ],
)
def test_charmm_membranes(tmp_path, stem, name, lengths, cell):
    xyz = np.array(app.CharmmCrdFile(str(data(f"{stem}.crd"))).positions.value_in_unit(unit.nanometer))
    frame = mdtraj.Trajectory(xyz, None, unitcell_lengths=cell, unitcell_angles=[90, 90, 90])
    compare_with_atom_names(tmp_path, data(f"{stem}.psf"), frame, name, lengths)
