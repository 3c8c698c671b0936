"""Charges in tilted cells, with their converged Ewald sums."""

import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from openmm import unit

from ewald import ewald
from harness import TILTED, Case
from rbsog import charmmgui
from shared_data import ROOT
from small_bilayer import cut_water, read_pdb, write_bilayer

NIST = ROOT / "nist-spce" / "triclinic1.xyz"


@dataclass
class Frame:
    charges: np.ndarray
    positions: np.ndarray
    box: np.ndarray
    exceptions: list

    @functools.cached_property
    def exact(self):
        return ewald(self.charges, self.positions, self.box, self.exceptions)


def frame_of(case):
    force = case.nonbonded
    charges = [force.getParticleParameters(i)[0]._value for i in range(force.getNumParticles())]
    exceptions = [
        (i, j, q._value) for i, j, q, *_ in map(force.getExceptionParameters, range(force.getNumExceptions()))
    ]
    box = [edge.value_in_unit(unit.nanometer) for edge in case.system.getDefaultPeriodicBoxVectors()]
    return Frame(np.array(charges), case.positions, np.array(box), exceptions)


def _spce(waters, box):
    pairs = [(o + i, o + j, 0) for o in range(0, 3 * len(waters), 3) for i, j in ((0, 1), (0, 2), (1, 2))]
    return Frame(np.tile([-0.8476, 0.4238, 0.4238], len(waters)), waters.reshape(-1, 3), box, pairs)


@functools.cache
def water():
    """A piece of the liquid SPC/E that ships with OpenMM, from a seeded place in its periodic cube of 3 nm."""
    waters = read_pdb("spce.pdb", "HOH")[1].reshape(-1, 3, 3) + np.random.default_rng(1).uniform(0, 3, 3)
    waters -= 3 * np.floor(waters[:, :1] / 3)
    tiled = np.concatenate([waters + 3 * (np.array(cell) - 1) for cell in np.ndindex(3, 3, 3)])
    return _spce(cut_water(tiled, TILTED), TILTED)


@functools.cache
def bilayer():
    with tempfile.TemporaryDirectory() as folder:
        loaded = charmmgui.load(write_bilayer(Path(folder)))
    return frame_of(Case(loaded.system, np.array(loaded.positions.value_in_unit(unit.nanometer))))


@functools.cache
def nist():
    """NIST's triclinic SPC/E reference frame. It is not part of the project: see if `NIST` exists."""
    lines = NIST.read_text().splitlines()
    lx, ly, lz, xy, xz, yz = np.array(lines[1].split()[1:7], dtype=float) / 10
    box = np.array([[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]])
    places = np.array([line.split()[1:4] for line in lines[2:1202]], dtype=float).reshape(400, 3, 3) / 10
    return _spce(places - np.round((places - places[:, :1]) @ np.linalg.inv(box)) @ box, box)
