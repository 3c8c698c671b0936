"""Ewald's sum in NumPy, converged to round-off. It shares nothing with the plugin or with OpenMM."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import erfc

COULOMB = 138.93545764438198
_REACH = 5.8  # both halves of the sum end where their terms have fallen by exp(-_REACH^2), which is 2e-15


class Sum(NamedTuple):
    """In kJ/mol and nm. The virial is atomic: minus the derivative of the energy by a strain of the box and atoms."""

    energy: float
    forces: np.ndarray
    virial: np.ndarray


def ewald(charges, positions, box, exceptions=(), cutoff=1.2):
    """The Coulomb terms in a conducting boundary, with a neutralising background. The rows of `box` are its edges.

    `exceptions` are (i, j, product of charges), and replace the pair as it stands in `positions`, not its images.
    `cutoff` only moves work between the two halves.
    """
    charges, positions, box = (np.asarray(values, float) for values in (charges, positions, box))
    alpha = _REACH / cutoff
    background = -np.pi * charges.sum() ** 2 / (2 * np.linalg.det(box) * alpha**2)
    own = -alpha / np.sqrt(np.pi) * (charges @ charges)
    parts = [
        _real_space(charges, positions, box, alpha),
        _reciprocal_space(charges, positions, box, alpha),
        _exceptions(charges, positions, np.reshape(exceptions, (-1, 3))),
        Sum(own + background, 0, background * np.eye(3)),
    ]
    return Sum(*(COULOMB * sum(terms) for terms in zip(*parts, strict=True)))


def _real_space(charges, positions, box, alpha):
    count, cutoff, inverse = len(charges), _REACH / alpha, np.linalg.inv(box)
    inside = (positions @ inverse % 1) @ box
    layers = np.ceil(cutoff * np.linalg.norm(inverse, axis=0)).astype(int)
    cells = np.array([cell for cell in itertools.product(*(range(-n, n + 1) for n in layers)) if cell >= (0, 0, 0)])
    images = (inside + (cells @ box)[:, None]).reshape(-1, 3)
    pairs = KDTree(inside).sparse_distance_matrix(KDTree(images), cutoff, output_type="ndarray")
    pairs = pairs[pairs["i"] < pairs["j"]]  # the home cell comes first, and its pairs count once
    i, j, r = pairs["i"], pairs["j"] % count, pairs["v"]
    products = charges[i] * charges[j]
    energies = products * erfc(alpha * r) / r
    pushes = energies + products * 2 * alpha / np.sqrt(np.pi) * np.exp(-((alpha * r) ** 2))
    return _add_pairs(count, i, j, inside[i] - images[pairs["j"]], energies, pushes / r**2)


def _exceptions(charges, positions, rows):
    """The two halves hold the whole 1/r of such a pair, so the difference to its own product is a bare 1/r."""
    i, j = rows[:, :2].astype(int).T
    apart = positions[i] - positions[j]
    r = np.linalg.norm(apart, axis=1)
    energies = (rows[:, 2] - charges[i] * charges[j]) / r
    return _add_pairs(len(charges), i, j, apart, energies, energies / r**2)


def _add_pairs(count, i, j, apart, energies, force_over_r):
    on_i = force_over_r[:, None] * apart
    forces = np.transpose([np.bincount(i, axis, count) - np.bincount(j, axis, count) for axis in on_i.T])
    return Sum(energies.sum(), forces, on_i.T @ apart)


def _reciprocal_space(charges, positions, box, alpha):
    """One plane of modes at a time, of which each but the first stands for its mirror image too."""
    basis = 2 * np.pi * np.linalg.inv(box).T
    last = np.ceil(2 * alpha * _REACH * np.linalg.norm(box, axis=1) / (2 * np.pi)).astype(int)
    phases = positions @ basis.T
    m, n = (np.arange(-last[axis], last[axis] + 1) for axis in (1, 2))
    waves_m, waves_n = np.exp(1j * np.outer(m, phases[:, 1])), np.exp(1j * np.outer(phases[:, 2], n))
    energy, forces, virial = 0, 0, 0
    for plane in range(last[0] + 1):
        k = plane * basis[0] + m[:, None, None] * basis[1] + n[:, None] * basis[2]
        k2 = (k**2).sum(axis=-1)
        k2[k2 == 0] = np.inf
        weights = (2 if plane else 1) * 2 * np.pi / np.linalg.det(box) * np.exp(-k2 / (4 * alpha**2)) / k2
        rows = charges * np.exp(1j * plane * phases[:, 0]) * waves_m
        density = rows @ waves_n
        energies = weights * np.abs(density) ** 2
        energy += energies.sum()
        softening = 2 * energies * (1 / k2 + 1 / (4 * alpha**2))
        virial += energies.sum() * np.eye(3) - np.einsum("mn,mna,mnb->ab", softening, k, k)
        fields = [(weights * density.conj() * k[..., axis]) @ waves_n.T for axis in range(3)]
        forces += 2 * np.transpose([(rows * field).imag.sum(axis=0) for field in fields])
    return Sum(energy, forces, virial)
