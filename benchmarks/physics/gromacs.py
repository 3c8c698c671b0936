"""Compares each term of the energy, and the forces, with GROMACS's on the same files. Needs `gmx_d` or `gmx`.

Without a folder, gmx puts OpenMM's sample protein into a tilted cell of water, under four of its own force fields.
Each system is computed twice: as its .mdp has it, and with the potential switch, which has one definition in both
programs, so that the Lennard-Jones terms and the forces must agree too.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from rbsog import RBSOGForce, charmmgui

FORCE_FIELDS = {"charmm27": "tip3p", "amber99sb-ildn": "tip4p", "oplsaa": "tip5p", "gromos54a7": "spc"}
MDP = """define = -DPOSRES
refcoord-scaling = com
constraints = h-bonds
coulombtype = PME
vdw-modifier = Force-switch
rvdw-switch = 1.0
rvdw = 1.2
rcoulomb = 1.2
"""
CONVERGED = {
    "integrator": "md",
    "nsteps": "0",
    "nstfout": "1",
    "nstenergy": "1",
    "nstcalcenergy": "1",
    "continuation": "yes",
    "coulomb-modifier": "None",
    "ewald-rtol": "1e-7",
    "fourierspacing": "0.06",
    "pme-order": "6",
}
KEPT = (
    "define",
    "refcoordscaling",
    "constraints",
    "coulombtype",
    "vdwtype",
    "vdwmodifier",
    "rvdwswitch",
    "rvdw",
    "rcoulomb",
)
# How GROMACS's names of terms begin, and OpenMM's forces.
TERMS = {
    "bonds": ("Bond", "G96Bond", "Harmonic Pot", "HarmonicBondForce", "GROMOSBondForce"),
    "angles": ("Angle", "G96Angle", "U-B", "HarmonicAngleForce", "GROMOSAngleForce"),
    "torsions": ("Proper Dih", "Per. Imp", "Ryckaert", "Fourier", "PeriodicTorsionForce", "RBTorsionForce"),
    "impropers": ("Improper Dih", "HarmonicTorsionForce"),
    "CMAP": ("CMAP",),
    "Coulomb": ("Coul",),
    "Lennard-Jones": ("LJ",),
    "position restraints": ("Position Rest", "Flat-b", "position restraints", "flat-bottomed"),
    "dihedral restraints": ("Dih. Rest", "dihedral restraints"),
}


def gmx(folder: Path, *arguments: object, answer: str = "") -> str:
    command = [shutil.which("gmx_d") or "gmx", "-nobackup", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, input=answer, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr[-2000:]}")
    return done.stdout


def term_of(name: str) -> str | None:
    return next((term for term, beginnings in TERMS.items() if name.startswith(beginnings)), None)


def build_protein(folder: Path, force_field: str, water: str) -> None:
    """Leaves step3_input.gro, and moved.gro, which a few steps of minimisation have taken away from it."""
    pdb = app.PDBFile(str(Path(app.__file__).parent / "data/test.pdb"))
    protein = app.Modeller(pdb.topology, pdb.positions)
    protein.delete([residue for residue in pdb.topology.residues() if len(list(residue.atoms())) < 4])
    app.PDBFile.writeFile(protein.topology, protein.positions, str(folder / "protein.pdb"))
    gmx(folder, "pdb2gmx", "-f", "protein.pdb", "-ff", force_field, "-water", water, "-ignh")
    gmx(folder, "editconf", "-f", "conf.gro", "-bt", "dodecahedron", "-d", 0.8, "-o", "box.gro")
    solvent = water if water in ("tip4p", "tip5p") else "spc216"
    gmx(folder, "solvate", "-cp", "box.gro", "-cs", solvent, "-p", "topol.top", "-o", "step3_input.gro")
    (folder / "step4.0_minimization.mdp").write_text(f"{MDP}integrator = steep\nnsteps = 20\n")
    start = ("-c", "step3_input.gro", "-r", "step3_input.gro")
    gmx(folder, "grompp", "-f", "step4.0_minimization.mdp", *start, "-o", "moved.tpr", "-maxwarn", 3)
    gmx(folder, "mdrun", "-deffnm", "moved", "-nt", 1)


def in_gromacs(mdp: Path, start: Path, changes: dict[str, str]) -> tuple[dict[str, float], np.ndarray]:
    keys = {}
    for line in mdp.read_text().splitlines():
        key, _, value = line.partition(";")[0].partition("=")
        if (key := re.sub(r"[-_\s]", "", key).lower()) in KEPT:
            keys[key] = value
    keys |= {key.replace("-", ""): value for key, value in (changes | CONVERGED).items()}
    reference = next(mdp.parent.glob("step[35]_input.gro"))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "grompp.mdp").write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
        gmx(scratch, "grompp", "-c", start, "-r", reference, "-p", mdp.parent / "topol.top", "-maxwarn", 9)
        gmx(scratch, "mdrun", "-nt", 1)
        energies: dict[str, float] = defaultdict(float)
        for row in gmx(scratch, "dump", "-e", "ener.edr").splitlines():
            if (match := re.match(r"\s*(\S.*?)\s+(-?\d\.\d+e[-+]\d+)", row)) and (term := term_of(match[1])):
                energies[term] += float(match[2])
        rows = re.findall(r"f\[\s*\d+\]=\{(.*)\}", gmx(scratch, "dump", "-f", "traj.trr"))
    return energies, np.array([row.split(",") for row in rows], dtype=float)


def in_rbsog(mdp: Path, start: Path, changes: dict[str, str]) -> tuple[dict[str, float], np.ndarray]:
    setup = charmmgui.load(mdp.parent, mdp.name, restart=start, settings=changes)
    setup.force.setAccuracyLevel(3)
    system = setup.system
    energies: dict[str, float] = defaultdict(float)
    state = _evaluate(setup)
    bonds = {frozenset((first.index, second.index)) for first, second in setup.topology.bonds()}
    for force in system.getForces():
        if term := term_of(force.getName()):
            energies[term] += _energy_alone(force, system, state)
        if isinstance(force, openmm.HarmonicBondForce):  # GROMACS counts Urey-Bradley terms with the angles
            alone = openmm.HarmonicBondForce()
            for bond in map(force.getBondParameters, range(force.getNumBonds())):
                if frozenset(bond[:2]) not in bonds:
                    alone.addBond(*bond)
            energies["angles"] += (urey_bradley := _energy_alone(alone, system, state))
            energies["bonds"] -= urey_bradley
    listed = sum(energies.values())
    (nonbonded,) = (force for force in system.getForces() if isinstance(force, openmm.NonbondedForce))
    for index in range(nonbonded.getNumParticles()):
        nonbonded.setParticleParameters(index, 0, *nonbonded.getParticleParameters(index)[1:])
    for index in range(nonbonded.getNumExceptions()):
        first, second, _, sigma, epsilon = nonbonded.getExceptionParameters(index)
        nonbonded.setExceptionParameters(index, first, second, 0, sigma, epsilon)
    setup.force.setLongRangeMethod(RBSOGForce.Mesh)
    uncharged = _plain(_evaluate(setup).getPotentialEnergy())
    energies["Coulomb"], energies["Lennard-Jones"] = _plain(state.getPotentialEnergy()) - uncharged, uncharged - listed
    real = [not system.isVirtualSite(index) for index in range(system.getNumParticles())]
    return energies, _plain(state.getForces(asNumpy=True)) * np.array(real)[:, None]


def _evaluate(setup: charmmgui.Setup) -> openmm.State:
    return setup.createSimulation().context.getState(energy=True, forces=True, positions=True)


def place_sites(mdp: Path, start: Path, placed: Path) -> float:
    """GROMACS would leave virtual sites as a .gro has rounded them. Returns how far the farthest has moved."""
    setup = charmmgui.load(mdp.parent, mdp.name, restart=start)
    positions = _plain(_evaluate(setup).getPositions(asNumpy=True))
    lines = start.read_text().splitlines()
    for number, position in enumerate(positions, 2):
        lines[number] = lines[number][:20] + "".join(f"{value:13.8f}" for value in position)
    placed.write_text("\n".join(lines) + "\n")
    return float(np.linalg.norm(positions - _plain(setup.positions), axis=1).max())


def _energy_alone(force: openmm.Force, system: openmm.System, state: openmm.State) -> float:
    alone = openmm.System()
    for _ in range(system.getNumParticles()):
        alone.addParticle(1.0)
    alone.addForce(openmm.XmlSerializer.clone(force))
    context = openmm.Context(alone, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPeriodicBoxVectors(*state.getPeriodicBoxVectors())
    context.setPositions(state.getPositions(asNumpy=True))
    return float(_plain(context.getState(energy=True).getPotentialEnergy()))


def _plain(quantity: unit.Quantity) -> np.ndarray:
    return np.asarray(quantity.value_in_unit_system(unit.md_unit_system))


def compare(title: str, mdp: Path, written: Path, scratch: Path) -> None:
    moved = place_sites(mdp, written, start := scratch / "placed.gro")
    (theirs, _), (ours, _) = (compute(mdp, start, {}) for compute in (in_gromacs, in_rbsog))
    switched = [compute(mdp, start, {"vdw-modifier": "Potential-switch"}) for compute in (in_gromacs, in_rbsog)]
    rows = [(term, theirs[term], ours[term]) for term in TERMS if theirs[term] or ours[term]]
    rows.append(("Lennard-Jones, potential switch", switched[0][0]["Lennard-Jones"], switched[1][0]["Lennard-Jones"]))
    print(f"\n{title}\n\n| kJ/mol | GROMACS | RBSOG | difference |\n| --- | --- | --- | --- |")
    for term, expected, found in rows:
        print(f"| {term} | {expected:.6g} | {found:.6g} | {found - expected:.2g} |")
    (_, expected_forces), (_, forces) = switched
    error = np.linalg.norm(forces - expected_forces, axis=1)
    relative = np.sqrt((error**2).sum() / (forces**2).sum())
    print(f"\n{len(forces)} atoms. Forces differ by {relative:.1e} RMS, relative; at most {error.max():.2g} kJ/mol/nm.")
    print(f"Virtual sites lie within {moved:.1g} nm of the file's." if moved else "No virtual sites.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mdp", type=Path, nargs="?", help="a stage's .mdp in a download's gromacs folder")
    parser.add_argument("--start", type=Path, help="a .gro (default: the download's)")
    parser.add_argument("--force-field", choices=FORCE_FIELDS, action="append", help="default: all")
    args = parser.parse_args()
    for name in [None] if args.mdp else args.force_field or FORCE_FIELDS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if name is None:
                start = args.start or next(args.mdp.parent.glob("step[35]_input.gro"))
                compare(str(args.mdp), args.mdp.resolve(), start.resolve(), folder)
            else:
                build_protein(folder, name, FORCE_FIELDS[name])
                mdp = folder / "step4.0_minimization.mdp"
                compare(f"{name} with {FORCE_FIELDS[name]}", mdp, folder / "moved.gro", folder)


if __name__ == "__main__":
    main()
