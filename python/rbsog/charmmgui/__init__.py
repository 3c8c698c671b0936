"""Read a CHARMM-GUI download into an OpenMM System that runs with RBSOG."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._job import read_job
from rbsog.charmmgui._setup import Setup, warn_if_hot

__all__ = ["InputError", "Setup", "load"]


def load(
    folder: str | os.PathLike[str],
    stage: str | None = None,
    *,
    restart: str | os.PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Setup:
    """Build one stage of a CHARMM-GUI download, with its RBSOGForce, barostat and restraints.

    Parameters
    ----------
    folder
        The download's root, its openmm/ or gromacs/ folder, a flattened copy or the .tgz; or a folder with a PSF,
        coordinates, toppar/ and a box.
    stage
        The name of an .inp or .mdp file, such as "step6.3". The default is production, with CHARMM-GUI's usual settings
        where a folder with a PSF has neither.
    restart
        A .gro, .rst, .rst7, .crd or .pdb to start from. Restraints still refer to the download's coordinates.
    settings
        Values that replace those of the .inp or .mdp, in its units: {"temp": 323.15} or {"ref_t": 323.15}.

    Raises
    ------
    InputError
        For a file that is missing or damaged, or a setting that RBSOG cannot honour.
    """
    changes = [f"{key}={_spell(value)}" for key, value in (settings or {}).items()]
    job = read_job(Path(folder), [stage], None if restart is None else Path(restart), changes)
    (chosen,) = job.stages
    setup = Setup(job.topology, chosen.build_system(), chosen.settings, job.start)
    warn_if_hot(setup.system, chosen.settings, job.start)
    return setup


def _spell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)
