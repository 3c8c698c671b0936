"""CPU time and peak memory of loading a download, as copies of it side by side make it up to a million atoms.

Give a download's gromacs folder, or one with a PSF. Each size is measured in a process of its own: reading all the
stages, and then building one stage's System.
"""

from __future__ import annotations

import argparse
import itertools
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from rbsog.charmmgui._job import Job, read_job

_PSF_TERMS = {"NBOND": 2, "NTHETA": 3, "NPHI": 4, "NIMPHI": 4, "NCRTERM": 8}


def write_gro(path: Path, job: Job, names: list[str], side: int) -> None:
    box = job.start.box
    shifts = [i * box[0] + j * box[1] for i, j in itertools.product(range(side), repeat=2)]
    rows = zip(names * side**2, np.concatenate([job.start.positions + shift for shift in shifts]).tolist(), strict=True)
    atoms = (f"{1:5}{'RES':<5}{name:>5}{1:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for name, (x, y, z) in rows)
    edges = (box * [[side], [side], [1]]).ravel()[[0, 4, 8, 1, 2, 3, 5, 6, 7]]
    path.write_text(f"Copies\n{len(names) * side**2}\n{''.join(atoms)}{' '.join(f'{x:.5f}' for x in edges)}\n")


def tile_psf(text: str, copies: int) -> tuple[str, list[str]]:
    sections = {match[1]: match[2] for match in re.finditer(r"!(N\w+).*\n((?:[^!\n]*\S[^!\n]*\n)*)", text)}
    atoms = [line.split() for line in sections["NATOM"].splitlines()]
    rows = [
        " ".join([str(copy * len(atoms) + int(number)), f"{segment}{copy}", *rest])
        for copy in range(copies)
        for number, segment, *rest in atoms
    ]
    blocks = ["PSF EXT CMAP XPLOR", "\n".join([f"{len(rows)} !NATOM", *rows])]
    for name, width in _PSF_TERMS.items():
        terms = np.array(sections.get(name, "").split(), dtype=int).reshape(-1, width)
        tiled = np.concatenate([terms + copy * len(atoms) for copy in range(copies)])
        blocks.append("\n".join([f"{len(tiled)} !{name}", *(" ".join(map(str, row)) for row in tiled.tolist())]))
    return "\n\n".join(blocks) + "\n", [atom[4] for atom in atoms]


def tile(source: Path, job: Job, side: int, folder: Path) -> None:
    """The inputs stay, and the structure becomes side x side copies."""
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("*.psf", "*.crd", "*.pdb", "*.gro"))
    if job.topology_name == "topology.psf":
        text, names = tile_psf(job.topology_text, side**2)
        (folder / "step5_input.psf").write_text(text)
    else:
        head, title, molecules = (folder / "topol.top").read_text().rpartition("[ molecules ]")
        (folder / "topol.top").write_text(head + title + molecules * side**2)
        names = [atom.name for atom in job.topology.atoms()]
    write_gro(folder / "step5_input.gro", job, names, side)


def measure(folder: Path) -> None:
    def megabytes() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    idle, began = megabytes(), time.process_time()
    job = read_job(folder, None)
    read = time.process_time()
    atoms = job.stages[0].build_system().getNumParticles()
    end, memory = time.process_time(), megabytes() - idle
    cells = f"{atoms:,} | {read - began:.1f} | {end - read:.1f} | {1e6 * (end - began) / atoms:.0f} | {memory:.0f}"
    print(f"| {cells} | {1e3 * memory / atoms:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the topology, the stages' inputs and toppar/")
    parser.add_argument("--sides", type=int, nargs="+", default=[1, 3, 9], help="copies along x and y")
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        measure(args.folder)
    elif args.write:
        tile(args.folder, read_job(args.folder, [None]), args.sides[0], args.write)
    else:
        print("| atoms | read (s) | build (s) | µs per atom | memory (MB) | kB per atom |")
        print("|" + 6 * " --- |", flush=True)
        for side in args.sides:
            with tempfile.TemporaryDirectory() as scratch:
                # A child inherits its parent's peak memory, so this process holds nothing.
                copy, script = f"{scratch}/copies", [sys.executable, __file__]
                subprocess.run([*script, str(args.folder), "--sides", str(side), "--write", copy], check=True)
                subprocess.run([*script, copy, "--measure"], check=True)


if __name__ == "__main__":
    main()
