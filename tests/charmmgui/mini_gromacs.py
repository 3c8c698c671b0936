"""The system of mini_download as a GROMACS folder, with its parameters converted by hand."""

from charmmgui import mini_download as mini

KCAL = 4.184


def _lennard_jones(depth, minimum):
    return f"{minimum / 10 / 2 ** (1 / 6):.12f} {KCAL * depth:.12f}"


def _bond(k, length):
    return f"1 {length / 10:.6f} {200 * KCAL * k:.4f}"


_TYPES = [
    ("CX331", 6, 12.011, 0.08, 2.0),
    ("OX311", 8, 15.999, 0.19, 1.75),
    ("HXP1", 1, 1.008, 0.05, 0.25),
    ("HXA3", 1, 1.008, 0.02, 1.3),
    ("HT", 1, 1.008, 0.046, 0.2245),
    ("OT", 8, 15.9994, 0.1521, 1.7682),
    ("POT", 19, 39.098, 0.09, 1.75),
    ("CLA", 17, 35.45, 0.15, 2.25),
]
_TYPE_ROWS = "\n".join(f"{n:>6} {z:3} {m:8.4f} 0.000 A {_lennard_jones(e, 2 * r)}" for n, z, m, e, r in _TYPES)
_FORCE_FIELD = f"""; A made-up force field
[ defaults ]
1 2 yes 1.0 1.0

[ atomtypes ]
{_TYPE_ROWS}

[ nonbond_params ]
POT CLA 1 {_lennard_jones(0.3, 4.2)}

[ bondtypes ]
CX331 OX311 {_bond(400, 1.42)} ; stiff
CX331 HXA3  {_bond(300, 1.11)}
OX311 HXP1  {_bond(500, 0.96)}

[ pairtypes ]
HXP1 HXA3 1 {_lennard_jones((0.04 * 0.02) ** 0.5, 0.9 + 1.3)}

[ angletypes ]
CX331 OX311 HXP1 5 106.0 {120 * KCAL:.4f} 0.0 0.0
OX311 CX331 HXA3 5 109.0 {90 * KCAL:.4f} 0.0 0.0
HXA3  CX331 HXA3 5 108.5 {70 * KCAL:.4f} 0.18 {1000 * KCAL:.4f}

[ dihedraltypes ]
HXA3 CX331 OX311 HXP1 9 0.0 {0.2 * KCAL:.4f} 3
"""


def _molecule(name, excluded, atoms):
    rows = (
        f"{i:4} {kind:>6} 1 {name} {atom:>4} {i} {q:7.3f} {m:8.4f}" for i, (atom, kind, q, m, *_) in enumerate(atoms, 1)
    )
    return f"[ moleculetype ]\n; name nrexcl\n{name} {excluded}\n\n[ atoms ]\n" + "\n".join(rows) + "\n"


def _section(name, terms, function):
    return f"\n[ {name} ]\n" + "".join(f"{' '.join(str(i + 1) for i in term)} {function}\n" for term in terms)


_BONDS, _ANGLES, _DIHEDRALS = mini.TERMS["ALC"]
_RESTRAINTS = """
#ifdef POSRES
[ position_restraints ]
1 1 POSRES_FC_BB POSRES_FC_BB POSRES_FC_BB
2 1 0.0 0.0 POSRES_FC_LIPID
#endif

#ifdef DIHRES
[ dihedral_restraints ]
4 1 2 3 1 -170.0 2.5 DIHRES_FC
#endif
"""
TOPPAR = {
    "forcefield.itp": _FORCE_FIELD,
    "ALC.itp": _molecule("ALC", 3, mini.ALCOHOL)
    + _section("bonds", _BONDS, 1)
    + _section("pairs", [(2, 3), (2, 4), (2, 5)], 1)
    + _section("angles", _ANGLES, 5)
    + _section("dihedrals", _DIHEDRALS, 9)
    + _RESTRAINTS,
    "POT.itp": _molecule("POT", 1, [("POT", "POT", 1.0, 39.098)]),
    "CLA.itp": _molecule("CLA", 1, [("CLA", "CLA", -1.0, 35.45)]),
    "TIP3.itp": _molecule("TIP3", 2, mini.WATER)
    + "\n[ settles ]\n1 1 0.09572 0.15139\n\n[ exclusions ]\n1 2 3\n2 1 3\n3 1 2\n",
}
WATERS = (len(mini.positions_nm()) - 6 * mini.ALCOHOLS - 2) // 3
TOP = "".join(f'#include "toppar/{name}"\n' for name in TOPPAR)
TOP += f"\n[ system ]\nTitle\n\n[ molecules ]\nALC {mini.ALCOHOLS}\nPOT 1\nCLA 1\nTIP3 {WATERS}\n"

DEFINE = "-DPOSRES -DPOSRES_FC_BB=400.0 -DPOSRES_FC_LIPID=1000.0 -DDIHRES -DDIHRES_FC=200.0"
_MODEL = f"""cutoff-scheme = Verlet
vdwtype       = Cut-off
vdw-modifier  = Force-switch
rvdw_switch   = {mini.R_ON}
rvdw          = {mini.R_OFF}   ; nm
coulombtype   = PME
rcoulomb      = {mini.R_OFF}
constraints   = h-bonds
"""
_DYNAMICS = f"""integrator    = md
nstxtcout     = 20
nstenergy     = 10
{_MODEL};
tcoupl        = v-rescale
tc_grps       = MEMB SOLV
tau_t         = 1.0 1.0
ref_t         = 310.15 310.15
comm_grps     = MEMB SOLV
"""
_PRESSURE = "pcoupl = C-rescale\npcoupltype = semiisotropic\ncompressibility = 4.5e-5 4.5e-5\nref_p = 1.0 1.0\n"
INPUTS = {
    "step6.0_minimization.mdp": f"define = {DEFINE}\nintegrator = steep\nemtol = 1000.0\nnsteps = 40\n{_MODEL}",
    "step6.1_equilibration.mdp": f"define = {DEFINE}\ndt = 0.001\nnsteps = 40\n{_DYNAMICS}gen-vel = yes\n"
    "gen-temp = 310.15\ngen-seed = -1\n",
    "step6.2_equilibration.mdp": f"define = {DEFINE}\ndt = 0.001\nnsteps = 40\n{_DYNAMICS}{_PRESSURE}"
    "refcoord_scaling = com\n",
    "step7_production.mdp": f"dt = 0.002\nnsteps = 100\n{_DYNAMICS}{_PRESSURE}",
}


def write_gromacs(folder):
    files = {"topol.top": TOP, "step5_input.gro": mini.gro_text(), **INPUTS}
    return mini.write_files(folder, files | {f"toppar/{name}": text for name, text in TOPPAR.items()})
