"""A made-up molecule with every kind of term that a topology may have, in a tilted cell.

It has what OpenMM's reader would take otherwise than GROMACS does: wildcards that compete, a 1-4 pair that is not
listed, one with its own charges, a hydrogen without an atomic number, and lone pairs at a fixed distance.
"""

import numpy as np

from charmmgui.mini_download import write_files

_MAP = " \\\n".join(
    " ".join(f"{np.sin(i * np.pi / 6) * np.cos(j * np.pi / 3 + 1):.4f}" for j in range(12)) for i in range(12)
)
_SIGMA_EPSILON = {"A": (0.33, 0.4), "B": (0.30, 0.7), "H": (0.2, 0.1), "AB": (0.36, 0.9), "AH": (0.22, 0.3)}


def topology(rule):
    lj = {
        name: f"{4 * e * s**6:.8e} {4 * e * s**12:.8e}" if rule == 1 else f"{s} {e}"
        for name, (s, e) in _SIGMA_EPSILON.items()
    }
    return f"""A banner, which comes before the first section
#define BOND HARD
#define HARD 0.15 200000
[ defaults ]
1 {rule} yes 0.5 0.8
[ atomtypes ]
CA      6 12.0  0.1 A {lj["A"]}
B       7 14.0 -0.2 A {lj["B"]}
HZ  H   0  1.0  0.0 A {lj["H"]}
LP         0.0  0.0 V 0 0
[ nonbond_params ]
CA B 1 {lj["AB"]}
[ pairtypes ]
HZ CA 1 {lj["AH"]}
[ bondtypes ]
CA B 1 BOND
[ constrainttypes ]
B H 1 0.11
[ dihedraltypes ]
X  B  CA B  9  20 3.0 2
X  B  CA B  9 180 1.5 3
X  B  CA X  9   0 9.0 1
CA B  CA X  9  50 7.0 1
B  B  2 10 40
[ cmaptypes ]
CA B CA B CA 1 12 12 \\
{_MAP}
[ moleculetype ]
ZOO 3
[ atoms ]
1 CA 1 ZOO C1 1
2 B 1 ZOO N2 2
3 CA 1 ZOO C3 3 0.3
4 B 1 ZOO N4 4 -0.4 15.0
5 CA 2 ZOO C5 5 0.2 12.0 B 0.5 14.0
6 HZ 2 ZOO H6 6 0.2
7 HZ 2 ZOO H7 7 0.1
8 LP 2 ZOO L8 8 -0.1
9 LP 2 ZOO L9 9 -0.1
10 LP 2 ZOO L10 10 -0.1
[ bonds ]
1 2
2 3 1
3 4 2 0.14 9e6
4 5 1
1 6 1 0.1 300000
1 5 6 0.4 500
5 8 5
[ constraints ]
4 7 1
[ pairs ]
1 4 1
3 6 1
2 7 2 0.5 0.3 -0.6 {lj["H"]}
[ exclusions ]
9 1 2 3 6
10 2 3 4 5 7 8
[ angles ]
1 2 3 1 110 400
2 3 4 2 115 500
3 4 5 5 105 300 0.24 9000
[ dihedrals ]
1 2 3 4 9
2 3 4 5 1
6 1 2 3 3 1 2 -3 4 0.5 0.25
2 3 4 7 5 1 2 3 4
4 3 5 2 2
4 3 5 7 4 180 4.5 2
[ cmap ]
1 2 3 4 5 1
[ virtual_sites2 ]
8 5 4 2 -0.1
[ virtual_sites3 ]
9 1 2 6 2 0.3 -0.08
10 3 2 4 3 120 0.09
[ position_restraints ]
1 1 100 200 300
5 1 0 0 500
3 2 5 0.02 800
4 2 1 -0.5 60
[ dihedral_restraints ]
1 2 3 4 1 -60 10 50
[ system ]
Zoo
[ molecules ]
zoo 2
"""


def _gro(positions, stretch):
    names = ["C1", "N2", "C3", "N4", "C5", "H6", "H7", "L8", "L9", "L10"] * 2
    rows = [
        f"{1:5}ZOO  {name:>5}{i:5}{x:8.3f}{y:8.3f}{z:8.3f}"
        for i, (name, (x, y, z)) in enumerate(zip(names, positions, strict=True), 1)
    ]
    (ax, _, _), (bx, by, _), (cx, cy, cz) = np.array([[3.0, 0, 0], [0.8, 2.9, 0], [-1.0, 0.7, 2.8]]) * stretch
    return "\n".join(["Zoo", "20", *rows, " ".join(f"{x:.5f}" for x in (ax, by, cz, 0, 0, bx, 0, cx, cy))]) + "\n"


def write_zoo(folder, rule=2, scaling="no"):
    """moved.gro has a stretched cell, and its second molecule is in another image than the reference's."""
    one = [(0, 0, 0), (15, 0, 0), (20, 14, 0), (33, 16, 6), (38, 30, 4), (-4, -5, 8), (41, 9, 3), *[(20, 5, 5)] * 3]
    reference = np.concatenate([np.array(one) / 100 + 1, np.array(one)[:, ::-1] / 100 + (1.5, 0.7, 1.3)])
    stretch = np.array([1.04, 0.97, 1.1])
    moved = reference + 0.05 + 0.012 * np.sin(np.arange(60).reshape(20, 3) ** 2)
    moved[10:] += np.array([-1.0, 0.7, 2.8]) * stretch
    mdp = "coulombtype = PME\nvdw-modifier = Potential-switch\nrvdw-switch = 0.8\nconstraints = h-bonds\n"
    files = {"topol.top": topology(rule), "step5_production.mdp": f"{mdp}refcoord-scaling = {scaling}\n"}
    return write_files(folder, files | {"step3_input.gro": _gro(reference, 1), "moved.gro": _gro(moved, stretch)})
