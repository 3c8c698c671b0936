"""The pressure tensor of water at constant volume: once on demand, and as a time series in pressure.csv."""

import argparse
from pathlib import Path

import numpy as np
from openmm import LangevinMiddleIntegrator, Platform, app
from openmm.unit import bar, femtoseconds, kelvin, nanometer, picosecond

from rbsog import PressureReporter, RBSOGForce

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=10_000, help="steps of 2 fs")
parser.add_argument("--seed", type=int, default=0, help="0 picks one")
args = parser.parse_args()
if args.steps < 100:
    parser.error("--steps must be at least 100")

pdb = app.PDBFile(str(Path(app.__file__).parent / "data" / "spce.pdb"))
system = app.ForceField("spce.xml").createSystem(pdb.topology, nonbondedMethod=app.PME, nonbondedCutoff=0.9 * nanometer)
force = RBSOGForce()
system.addForce(force)  # the pressure needs no barostat

integrator = LangevinMiddleIntegrator(298 * kelvin, 1 / picosecond, 2 * femtoseconds)
for part in (force, integrator):
    part.setRandomNumberSeed(args.seed)
simulation = app.Simulation(pdb.topology, system, integrator, Platform.getPlatformByName("CPU"))
simulation.context.setPositions(pdb.positions)
simulation.context.applyConstraints(1e-6)
simulation.context.setVelocitiesToTemperature(298 * kelvin, args.seed)

simulation.reporters.append(PressureReporter("pressure.csv", 10))
simulation.step(args.steps)

print("Pressure tensor at the last step (bar):")
np.set_printoptions(precision=1, suppress=True)
print(force.computePressureTensor(simulation.context).value_in_unit(bar))

# Successive rows are correlated, so the error comes from the means of long blocks.
pressure = np.genfromtxt("pressure.csv", delimiter=",", names=True)["Pressure_bar"]
blocks = [block.mean() for block in np.array_split(pressure, 5)]
print(f"Mean pressure: {pressure.mean():.0f} +- {np.std(blocks, ddof=1) / np.sqrt(len(blocks)):.0f} bar")
