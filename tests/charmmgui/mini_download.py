"""A tiny download in each of CHARMM-GUI's layouts: four alcohol molecules, an ion pair and water.

The force field is made up. It has what the readers must handle: long type names, Urey-Bradley and 1-4 terms, NBFIX.
"""

import functools
import itertools
import json
import re

import numpy as np
import openmm
from openmm import unit

EDGE = 15.6  # Angstrom
R_ON, R_OFF = 0.45, 0.6
ALCOHOLS = 4

# name, type, charge, mass, position
ALCOHOL = [
    ("C", "CX331", -0.04, 12.011, (-0.7, 0.0, 0.0)),
    ("O", "OX311", -0.65, 15.999, (0.72, 0.0, 0.0)),
    ("HO", "HXP1", 0.42, 1.008, (0.99, 0.92, 0.0)),
    ("H1", "HXA3", 0.09, 1.008, (-1.07, -1.04, 0.0)),
    ("H2", "HXA3", 0.09, 1.008, (-1.07, 0.52, 0.9)),
    ("H3", "HXA3", 0.09, 1.008, (-1.07, 0.52, -0.9)),
]
WATER = [
    ("OH2", "OT", -0.834, 15.9994, (0.0, 0.0, 0.0)),
    ("H1", "HT", 0.417, 1.008, (0.757, 0.586, 0.0)),
    ("H2", "HT", 0.417, 1.008, (-0.757, 0.586, 0.0)),
]
TERMS = {
    "ALC": (
        [(0, 1), (1, 2), (0, 3), (0, 4), (0, 5)],
        [(0, 1, 2), (1, 0, 3), (1, 0, 4), (1, 0, 5), (3, 0, 4), (3, 0, 5), (4, 0, 5)],
        [(3, 0, 1, 2), (4, 0, 1, 2), (5, 0, 1, 2)],
    ),
    "TIP3": ([(0, 1), (0, 2), (1, 2)], [(1, 0, 2)], []),
}

TOPPAR = {
    "top_mini.rtf": """* A made-up alcohol
*
36 1
MASS -1 CX331 12.011 C ! methyl
MASS -1 OX311 15.999 O
MASS -1 HXP1   1.008 H
MASS -1 HXA3   1.008 H
END
""",
    "par_mini.prm": """* A made-up alcohol
*
BONDS
CX331 OX311 400.0 1.42 ! stiff
CX331 HXA3  300.0 1.11
OX311 HXP1  500.0 0.96

ANGLES
CX331 OX311 HXP1  60.0 106.0
OX311 CX331 HXA3  45.0 109.0
HXA3  CX331 HXA3  35.0 108.5  5.0 1.8

DIHEDRALS
HXA3 CX331 OX311 HXP1 0.2 3 0.0

NONBONDED nbxmod 5 atom cdiel -
cutnb 14.0 e14fac 1.0
CX331 0.0 -0.08 2.0  0.0 -0.01 1.9
OX311 0.0 -0.19 1.75
HXP1  0.0 -0.05 0.25 0.0 -0.04 0.9
HXA3  0.0 -0.02 1.3
END
""",
    "toppar_water_ions.str": """* Water and two ions
*
read rtf card append
MASS -1 HT   1.008  H
MASS -1 OT  15.9994 O
MASS -1 POT 39.098  K
MASS -1 CLA 35.45   CL
END

read para card flex append
BONDS
HT HT   0.0 1.5139
HT OT 450.0 0.9572
ANGLES
HT OT HT 55.0 104.52
NONBONDED
HT  0.0 -0.046  0.2245
OT  0.0 -0.1521 1.7682
POT 0.0 -0.09   1.75
CLA 0.0 -0.15   2.25
NBFIX
POT CLA -0.3 4.2
END
RETURN
""",
}

_COMMON = f"""
nstout      = 10                # steps
nstdcd      = 20
vdw         = Force-switch
r_on        = {R_ON}
r_off       = {R_OFF}
temp        = 303.15            # K
fric_coeff  = 5
"""
INPUTS = {
    "step6.1_equilibration.inp": "mini_nstep = 40\nmini_Tol = 100.0\ngen_vel = yes\ngen_temp = 303.15\nnstep = 40\n"
    f"dt = 0.001{_COMMON}rest = yes\nfc_bb = 400\nfc_sc = 40\nfc_lpos = 1000\nfc_ldih = 200\n",
    "step6.2_equilibration.inp": f"nstep = 40\ndt = 0.001{_COMMON}pcouple = yes\nrest = yes\nfc_lpos = 40\n",
    "step7_production.inp": f"nstep = 100\ndt = 0.002{_COMMON}pcouple = yes\np_type = membrane\np_freq = 20\n",
}
RESTRAINTS = {
    "prot_pos.txt": "0 BB\n1 SC\n",
    "lipid_pos.txt": " 6\n 12\n",
    "dihe.txt": " 3 0 1 2 -170.0 2.5\n 9 6 7 8 60.0 0.0\n",
}


@functools.cache
def build(ions):
    """Rows of (segment, residue number, residue, name, type, charge, mass), their positions, and the bonded terms."""
    random = np.random.default_rng(5)
    sites = (np.array(list(itertools.product(range(5), repeat=3))) + 0.5) * EDGE / 5
    special = {0: "ALC", 37: "ALC", 63: "ALC", 111: "ALC"} | ({17: "POT", 18: "CLA"} if ions else {})
    order = [*special, *(site for site in range(len(sites)) if site not in special and site % 12 != 1)]
    rows, positions, terms = [], [], ([], [], [])
    for number, site in enumerate(order, 1):
        residue = special.get(site, "TIP3")
        segment, atoms = {
            "ALC": ("MEMB", ALCOHOL),
            "TIP3": ("TIP3", WATER),
            "POT": ("IONS", [("POT", "POT", 1.0, 39.098, (0, 0, 0))]),
            "CLA": ("IONS", [("CLA", "CLA", -1.0, 35.45, (0, 0, 0))]),
        }[residue]
        for found, local in zip(terms, TERMS.get(residue, ([], [], [])), strict=True):
            found += [[len(rows) + 1 + index for index in term] for term in local]
        rotation = np.linalg.qr(random.normal(size=(3, 3)))[0]
        rows += [(segment, number, residue, *atom[:4]) for atom in atoms]
        positions += [sites[site] + rotation @ atom[4] for atom in atoms]
    return rows, np.round(positions, 2), terms  # .gro keeps two decimals of an Angstrom


def positions_nm(ions=True):
    return build(ions)[1] / 10


def psf_text(ions=True):
    rows, _, (bonds, angles, dihedrals) = build(ions)
    atoms = [
        f"{i:10} {s:<8} {n:<8} {r:<8} {name:<8} {kind:<6} {q:10.6f} {m:13.4f} {0:11}"
        for i, (s, n, r, name, kind, q, m) in enumerate(rows, 1)
    ]
    blocks = [
        "PSF EXT CMAP XPLOR",
        "         1 !NTITLE\n* MADE BY THE TESTS",
        "\n".join([f"{len(rows):10} !NATOM", *atoms]),
    ]
    for title, terms, per_line in (("NBOND: bonds", bonds, 4), ("NTHETA: angles", angles, 3), ("NPHI", dihedrals, 2)):
        lines = [terms[start : start + per_line] for start in range(0, len(terms), per_line)]
        body = ["".join(f"{index:10}" for term in line for index in term) for line in lines]
        blocks.append("\n".join([f"{len(terms):10} !{title}", *body]))
    blocks += [f"{0:10} !{title}\n" for title in ("NIMPHI: impropers", "NDON", "NACC", "NNB", "NCRTERM: cross-terms")]
    return "\n\n".join(blocks) + "\n"


def crd_text(ions=True, narrow=False, shift=0.0):
    rows, positions, _ = build(ions)
    lines = ["* MADE BY THE TESTS", "*", f"{len(rows):5}" if narrow else f"{len(rows):10}  EXT"]
    for i, ((s, n, r, name, *_), (x, y, z)) in enumerate(zip(rows, positions + shift, strict=True), 1):
        if narrow:
            lines.append(f"{i:5}{n:5} {r:<4} {name:<4}{x:10.5f}{y:10.5f}{z:10.5f} {s:<4} {n:<4}{0:10.5f}")
        else:
            lines.append(f"{i:10}{n:10}  {r:<8}  {name:<8}{x:20.10f}{y:20.10f}{z:20.10f}  {s:<8}  {n:<8}{0:20.10f}")
    return "\n".join(lines) + "\n"


def pdb_text(cell=None):
    rows, positions, _ = build(True)
    lines = ["CRYST1" + "{:9.3f}{:9.3f}{:9.3f}{:7.2f}{:7.2f}{:7.2f} P 1".format(*cell)] if cell else []
    for i, ((s, n, r, name, *_), (x, y, z)) in enumerate(zip(rows, positions, strict=True), 1):
        lines.append(f"ATOM  {i:5} {name:<4} {r:<4} {n:4}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00      {s}")
    return "\n".join([*lines, "END"]) + "\n"


def gro_text(positions=None, box="   1.56000   1.56000   1.56000", velocities=None):
    rows = build(True)[0]
    atoms = zip(rows, positions_nm() if positions is None else positions, strict=True)
    lines = [
        f"{n:5}{r:<5}{name:>5}{i:5}{x:8.3f}{y:8.3f}{z:8.3f}"
        for i, ((_, n, r, name, *_), (x, y, z)) in enumerate(atoms, 1)
    ]
    if velocities is not None:
        lines = [line + "{:8.4f}{:8.4f}{:8.4f}".format(*row) for line, row in zip(lines, velocities, strict=True)]
    return "\n".join(["Made by the tests", str(len(rows)), *lines, box]) + "\n"


def sysinfo_text(*cell):
    return json.dumps({"dimensions": list(cell or (EDGE, EDGE, EDGE, 90.0, 90.0, 90.0))})


def assembly_text(gamma=90.0):
    values = {"BOXTYPE": "RECT", "A": EDGE, "B": EDGE, "C": EDGE, "ALPHA": 90.0, "BETA": 90.0, "GAMMA": gamma}
    return "".join(f" SET {key:<8} = {value}\n" for key, value in values.items())


def write_download(folder, layout="new", ions=True):
    """`layout` is new, old, flat, root (a job without openmm/) or bare. Returns the folder."""
    stem = {"new": "step5_input", "root": "step5_assembly", "bare": "mine"}.get(layout, "step5_charmm2omm")
    inputs = {f"{stem}.psf": psf_text(ions), f"{stem}.crd": crd_text(ions)}
    root = {f"toppar/{name}": text for name, text in TOPPAR.items()}
    if layout in ("new", "bare"):
        inputs["sysinfo.dat"] = sysinfo_text()
    elif layout != "root":
        inputs[f"{stem}.str"] = "".join(f" BOXL{axis} = {EDGE}\n" for axis in "XYZ")
    if layout in ("new", "old", "flat"):
        inputs |= INPUTS | {f"restraints/{name}": text for name, text in RESTRAINTS.items()}
        inputs["toppar.str"] = "".join(f"../toppar/{name}\n" for name in TOPPAR)
    if layout in ("new", "old", "root"):
        root["step5_assembly.str"] = assembly_text()
        root["step3_packing.psf"] = "an earlier building step"
        root["step7_production.inp"] = "* A CHARMM script\n*\nset temp = 200\n"
        root["toppar.str"] = (
            "* CHARMM's list\n*\nopen read card unit 10 name toppar/top_mini.rtf\nread rtf card unit 10\n"
            "open read card unit 20 name toppar/par_mini.prm\nread para card unit 20 flex\n"
            "stream toppar/toppar_water_ions.str\n"
        )
    prefix = "openmm/" if layout in ("new", "old") else ""
    return write_files(folder, root | {prefix + name: text for name, text in inputs.items()})


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def _with_accents(text):
    return re.sub(r"(?m)( ! .*| # .*| ; .*|^\* .*)$", "\\1 \xc5ngstr\xf6m\x85 \xb0", text)


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: _with_accents(text).replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: _with_accents(text).encode("latin-1"),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "no blank lines": lambda text: re.sub("\n+", "\n", text).strip().encode(),
    "double spacing": lambda text: text.replace("\n", " \n\n").encode(),
}


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.MULTILINE)
    assert count, f"{pattern!r} is not in {path}"
    path.write_text(text)


def fingerprint(setup):
    """Everything that a loaded stage would compute with."""
    integrator = openmm.XmlSerializer.serialize(setup.createSimulation("Reference").integrator)
    positions = np.round(setup.positions.value_in_unit(unit.nanometer), 9).tolist()
    return openmm.XmlSerializer.serialize(setup.system), integrator, positions


def plain(quantity):
    return np.array(quantity.value_in_unit_system(unit.md_unit_system))


def spoil(path, pattern, replacement, message):
    """Edits the file, and returns the pattern of an error that names it, the edited line and the message."""
    text = path.read_text()
    line = text.count("\n", 0, re.search(pattern, text, re.MULTILINE).start()) + 1
    edit(path, pattern, replacement)
    return rf"{re.escape(path.name)}, line {line}: .*{re.escape(message)}"
