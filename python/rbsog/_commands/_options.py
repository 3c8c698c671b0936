"""The options that choose how a system is computed, which `run` and `check` share."""

from __future__ import annotations

import argparse
import math
import platform
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm

from rbsog import __version__
from rbsog._barostat import RBSOGBarostat
from rbsog._errors import InputError
from rbsog._force import RBSOGForce
from rbsog.charmmgui._coordinates import Frame
from rbsog.charmmgui._gromacs.settings import MdpSettings
from rbsog.charmmgui._job import Job, Stage
from rbsog.charmmgui._setup import Setup, warn_if_hot

METHODS = {
    "auto": RBSOGForce.Auto,
    "random-batch": RBSOGForce.RandomBatch,
    "shifted-mesh": RBSOGForce.ShiftedMesh,
    "mesh": RBSOGForce.Mesh,
    "direct": RBSOGForce.Direct,
}
BAROSTATS = {"langevin": RBSOGBarostat.Langevin, "monte-carlo": RBSOGBarostat.MonteCarlo}


@dataclass(frozen=True)
class Options:
    barostat: str = "langevin"
    method: str = "auto"
    batch_size: int = 0
    platform: str = "CPU"
    threads: int | None = None

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> Options:
        if args.batch_size and args.method not in ("auto", "random-batch"):
            raise InputError(f"--method {args.method} draws no batch. Leave out --batch-size, or --method.")
        if args.threads and args.platform != "CPU":
            raise InputError("The Reference platform has one thread. Leave out --threads, or --platform.")
        return cls(args.barostat, args.method, args.batch_size, args.platform, args.threads)

    @property
    def properties(self) -> dict[str, str]:
        return {"Threads": str(self.threads)} if self.threads else {}

    def create_setup(self, job: Job, stage: Stage, start: Frame) -> Setup:
        setup = Setup(job.topology, stage.build_system(), stage.settings, start)
        # An .mdp can make the hydrogens heavier than they were in the stage before.
        if start is job.start or (isinstance(stage.settings, MdpSettings) and stage.settings.mass_factor > 1):
            warn_if_hot(setup.system, stage.settings, start)
        setup.force.setLongRangeMethod(METHODS[self.method])
        setup.force.setBatchSize(self.batch_size)
        if setup.barostat is not None:
            setup.barostat.setMethod(BAROSTATS[self.barostat])
            if self.barostat == "monte-carlo":
                setup.barostat.setFrequency(stage.settings.p_freq)
        return setup


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("system")
    group.add_argument("--restart", type=Path, metavar="FILE", help="start from this .gro, .rst, .rst7, .crd or .pdb")
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="[STAGE:]KEY=VALUE",
        help="replace a value of the .inp or .mdp files, such as ref_t=310 or step7:dt=0.004; may be repeated",
    )
    group = parser.add_argument_group("computation")
    group.add_argument("--barostat", choices=BAROSTATS, default="langevin", help="default: langevin")
    group.add_argument("--method", choices=METHODS, default="auto", help="the long-range sum (default: auto)")
    group.add_argument("--batch-size", type=whole(1), default=0, metavar="P", help="modes per step (default: chosen)")
    group.add_argument("--platform", choices=("CPU", "Reference"), default="CPU", help="default: CPU")
    group.add_argument(
        "--threads",
        type=whole(1),
        metavar="N",
        help="default: OPENMM_CPU_THREADS, or as many cores as the affinity mask and the cgroup allow",
    )


def describe_computation(force: RBSOGForce, context: openmm.Context) -> dict[str, str | int]:
    """What the Context chose."""
    chosen = force.getLongRangeMethodInContext(context)
    method = next(name for name, value in METHODS.items() if value == chosen)
    platform = context.getPlatform()
    return {
        "method": method,
        "batch_size": force.getBatchSizeInContext(context) if method == "random-batch" else 0,
        "platform": platform.getName(),
        "instruction_set": force.getInstructionSetInContext(context),
        "threads": int(platform.getPropertyValue(context, "Threads")) if platform.getName() == "CPU" else 1,
    }


def format_computation(chosen: dict[str, str | int]) -> str:
    method = f"random batch of {chosen['batch_size']} modes" if chosen["batch_size"] else f"{chosen['method']} sum"
    threads = f"{chosen['threads']} thread{'s' * (chosen['threads'] != 1)}"
    return f"{method}; {chosen['platform']} platform, {chosen['instruction_set']}, {threads}"


def describe_takeover(force: RBSOGForce, context: openmm.Context) -> dict[str, str]:
    """Which of the System's forces RBSOG computes, and which OpenMM does."""
    taken = force.getTakenOverForcesInContext(context)
    ours, left = Counter[str](), Counter[str]()
    for index, other in enumerate(context.getSystem().getForces()):
        if not other.getName().startswith(("RBSOG", "CMMotionRemover")):
            (ours if index in taken else left)[other.getName()] += 1
    return {
        label: ", ".join(name + f" ({count})" * (count > 1) for name, count in names.items()) or "none"
        for label, names in (("Taken over", ours), ("Left to OpenMM", left))
    }


def whole(minimum: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or not minimum <= int(text) < 2**53:
            raise argparse.ArgumentTypeError(f"expected a whole number of at least {minimum}, not {text!r}")
        return int(text)

    return convert


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above zero, such as 2.5, not {text!r}")
    return value


def versions() -> dict[str, str]:
    return {
        "openmm-rbsog": __version__,
        "openmm": openmm.__version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
    }
