"""LiTFSI in TIP4P/2005 water at 298 K and 1 bar. Writes litfsi.csv, .pdb and .dcd, and prints how lithium is solvated.

The start is a random mixture. Ion pairing takes nanoseconds to settle, and far longer at 21 mol/kg.
"""

import argparse

import litfsi_box
import mdtraj
import numpy as np
from openmm import LangevinMiddleIntegrator, Platform, app
from openmm.unit import bar, femtoseconds, kelvin, picosecond

from rbsog import RBSOGBarostat, RBSOGForce

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--molality", type=float, default=5, help="mol per kg of water, such as 1, 5, 10 or 21")
parser.add_argument("--waters", type=int, default=1000)
parser.add_argument("--steps", type=int, default=20_000, help="steps of 2 fs")
parser.add_argument("--seed", type=int, default=0, help="0 picks one")
args = parser.parse_args()
if args.steps < 200 or not args.molality > 0:
    parser.error("--steps must be at least 200, and --molality positive")

try:
    topology, positions, system = litfsi_box.build(args.molality, args.waters, seed=args.seed or None)
except ValueError as error:
    parser.error(str(error))
force = RBSOGForce()
barostat = RBSOGBarostat(1 * bar, 298 * kelvin)
system.addForce(force)
system.addForce(barostat)

integrator = LangevinMiddleIntegrator(298 * kelvin, 1 / picosecond, 2 * femtoseconds)
for part in (force, barostat, integrator):
    part.setRandomNumberSeed(args.seed)
simulation = app.Simulation(topology, system, integrator, Platform.getPlatformByName("CPU"))
simulation.context.setPositions(positions)
simulation.minimizeEnergy(maxIterations=100)
simulation.context.setVelocitiesToTemperature(298 * kelvin, args.seed)

simulation.reporters.append(app.DCDReporter("litfsi.dcd", 100))
simulation.reporters.append(app.StateDataReporter("litfsi.csv", 100, step=True, temperature=True, density=True))
simulation.step(args.steps)

log = np.loadtxt("litfsi.csv", delimiter=",")
_, temperature, density = log[len(log) // 2 :].mean(axis=0)
print(f"Second half of the run: {temperature:.1f} K, {density:.4f} g/mL")

state = simulation.context.getState(positions=True)
topology.setPeriodicBoxVectors(state.getPeriodicBoxVectors())
app.PDBFile.writeFile(topology, state.getPositions(), "litfsi.pdb")
last = mdtraj.load("litfsi.pdb")
lithium = last.topology.select("resname LI")
for residue, name in (("HOH", "water"), ("TFS", "TFSI")):
    pairs = last.topology.select_pairs(lithium, f"resname {residue} and element O")
    neighbours = np.count_nonzero(mdtraj.compute_distances(last, pairs) < 0.28) / len(lithium)
    print(f"Last frame: {neighbours:.2f} {name} oxygens within 0.28 nm of each lithium")
