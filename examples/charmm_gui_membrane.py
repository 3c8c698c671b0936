"""Runs one stage of a CHARMM-GUI Membrane Builder download from Python. Writes membrane.csv and membrane.dcd.

Without --restart it starts from the download's coordinates, which are not equilibrated. For the whole protocol, stage
after stage, use `rbsog run FOLDER`.
"""

import argparse

from openmm import app
from openmm.unit import nanometer

from rbsog import charmmgui

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", help="the download, for GROMACS or OpenMM, unpacked or as a .tgz")
parser.add_argument("--stage", help="an .inp or .mdp name such as step6.3; production by default")
parser.add_argument("--restart", help="a .gro or .rst from an earlier stage")
parser.add_argument("--steps", type=int, default=10_000)
parser.add_argument("--seed", type=int, default=0, help="0 picks one")
args = parser.parse_args()
if args.steps < 10:
    parser.error("--steps must be at least 10")

try:
    setup = charmmgui.load(args.folder, args.stage, restart=args.restart)
except charmmgui.InputError as error:
    parser.exit(1, f"{error}\n")

# setup.system already has the RBSOGForce and the stage's barostat. Change them, or add forces of your own, here.
setup.force.setRandomNumberSeed(args.seed)
if setup.barostat is not None:
    setup.barostat.setRandomNumberSeed(args.seed)
simulation = setup.createSimulation(seed=args.seed)
if args.restart is None:
    simulation.minimizeEnergy(maxIterations=200)

interval = min(args.steps // 10, 500)
simulation.reporters.append(app.DCDReporter("membrane.dcd", interval))
simulation.reporters.append(
    app.StateDataReporter("membrane.csv", interval, step=True, potentialEnergy=True, temperature=True, volume=True)
)
simulation.step(args.steps)

box = simulation.context.getState().getPeriodicBoxVectors(asNumpy=True).value_in_unit(nanometer)
print(f"Last frame: area {box[0, 0] * box[1, 1]:.3f} nm^2, height {box[2, 2]:.3f} nm")
