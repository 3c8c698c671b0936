"""SPC/E water at 298 K and 1 bar. Writes water.csv and water.dcd, and prints the density."""

import argparse

import numpy as np
from openmm import LangevinMiddleIntegrator, Platform, app
from openmm.unit import bar, femtoseconds, kelvin, nanometer, picosecond

from rbsog import RBSOGBarostat, RBSOGForce

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=20_000, help="steps of 2 fs")
parser.add_argument("--seed", type=int, default=0, help="0 picks one")
args = parser.parse_args()
if args.steps < 100:
    parser.error("--steps must be at least 100")

forcefield = app.ForceField("spce.xml")
box = app.Modeller(app.Topology(), [])
box.addSolvent(forcefield, model="spce", boxSize=(3, 3, 3) * nanometer)
system = forcefield.createSystem(box.topology, nonbondedMethod=app.PME, nonbondedCutoff=0.9 * nanometer)

force = RBSOGForce()
barostat = RBSOGBarostat(1 * bar, 298 * kelvin)
system.addForce(force)  # this line alone replaces PME
system.addForce(barostat)

integrator = LangevinMiddleIntegrator(298 * kelvin, 1 / picosecond, 2 * femtoseconds)
for part in (force, barostat, integrator):
    part.setRandomNumberSeed(args.seed)
simulation = app.Simulation(box.topology, system, integrator, Platform.getPlatformByName("CPU"))
simulation.context.setPositions(box.positions)
simulation.minimizeEnergy(maxIterations=20)
simulation.context.setVelocitiesToTemperature(298 * kelvin, args.seed)

simulation.reporters.append(app.DCDReporter("water.dcd", 100))
simulation.reporters.append(app.StateDataReporter("water.csv", 50, step=True, temperature=True, density=True))
simulation.step(args.steps)

log = np.loadtxt("water.csv", delimiter=",")
_, temperature, density = log[len(log) // 2 :].mean(axis=0)
print(f"Second half of the run: {temperature:.1f} K, {density:.4f} g/mL")
