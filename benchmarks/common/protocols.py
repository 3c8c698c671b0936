"""The settings that the experiments compare."""

from __future__ import annotations

from dataclasses import dataclass

import openmm

from common.sampling import langevin
from rbsog import RBSOGForce


@dataclass(frozen=True)
class Protocol:
    step: float  # ps
    friction: float = 1  # per ps
    method: int = RBSOGForce.Auto
    batch: int = 0  # 0 is the default
    is_papers: bool = False  # the Metropolis sampler, with no heat compensation

    def force(self) -> RBSOGForce:
        force = RBSOGForce()
        force.setLongRangeMethod(self.method)
        force.setBatchSize(self.batch)
        if self.is_papers:
            force.setSampler(RBSOGForce.Metropolis)
            force.setUseHeatCompensation(False)
        return force

    def integrator(self, temperature: float) -> openmm.LangevinMiddleIntegrator:
        return langevin(temperature, self.step, self.friction)


# The longest step that the default supports is its hardest case, and the cheapest to run.
DEFAULT = Protocol(0.004, method=RBSOGForce.RandomBatch)  # with its default size
REFERENCE = Protocol(0.004, method=RBSOGForce.Mesh)
PAPER_FRICTION = 10  # the paper gives it only for the membrane


def paper(step: float, batch: int, share: float) -> Protocol:
    """For a system that is `share` of the paper's. The noise in the force goes as N/P, so the batch shrinks alike."""
    return Protocol(step, PAPER_FRICTION, batch=round(batch * share), is_papers=True)
