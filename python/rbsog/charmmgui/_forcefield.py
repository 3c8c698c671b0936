"""Tell from a download's files which force field it has."""

from __future__ import annotations

import re
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._driver import AmberModel, CharmmModel
from rbsog.charmmgui._files import find, with_suffix
from rbsog.charmmgui._gromacs.model import GromacsModel
from rbsog.charmmgui._inputs import stage_files
from rbsog.charmmgui._layout import AMBER_SUFFIXES, CHARMM_STEMS, STEMS, Layout
from rbsog.charmmgui._model import Model
from rbsog.charmmgui._text import read_json, read_text


def open_model(layout: Layout, mdp: bool, repartition: bool) -> Model:
    """Every download has a PSF from its building steps, so that is the last resort."""
    files = stage_files(layout.inputs, mdp)
    for_gromacs = bool(files) and files[0].suffix.lower() == ".mdp"
    if for_gromacs and (top := layout.topology("topology", ("topol", "system"), ".top")):
        return GromacsModel(top)
    declared, source = _declared_force_field(layout)
    is_charmm = re.match(r"c\d|charmm", declared) is not None
    has_psf = bool(with_suffix(layout.inputs, ".psf"))
    suggests_amber = not has_psf or (not declared and layout.named(STEMS, AMBER_SUFFIXES))
    if (declared == "amber" or suggests_amber) and (parm7 := layout.topology("Amber", STEMS, *AMBER_SUFFIXES)):
        if not files:
            raise InputError(
                f"{layout.inputs} has {parm7.name}, but no inputs for OpenMM. Use the download's openmm or gromacs "
                "folder, or write a step5_production.inp."
            )
        return AmberModel(layout, parm7, repartition)
    if declared and not is_charmm:
        needed = "a .parm7 with its .rst7 in openmm/, or " * (declared == "amber")
        remedy = (
            "Give the download's gromacs folder."
            if find(layout.root, "gromacs", "topol.top")
            else f"It needs {needed}topol.top and toppar/ in gromacs/. Copy them, or build it with GROMACS ticked."
        )
        raise InputError(
            f"{source} says that the force field is {declared}, which the PSF and CHARMM's files do not describe. "
            f"{remedy}"
        )
    psf = layout.topology("PSF", STEMS + CHARMM_STEMS, ".xplor_ext.psf", ".psf")
    toppar = [find(folder, "toppar") or folder for folder in layout.folders]
    has_itp, has_prm = (any(with_suffix(folder, suffix) for folder in toppar) for suffix in (".itp", ".prm"))
    if psf and (has_prm or not has_itp):
        return CharmmModel(layout, psf, repartition)
    if for_gromacs:
        raise InputError(f"{layout.inputs}: topol.top is missing. Copy it, and toppar/, from the download.")
    if find(layout.inputs, "topol.top"):
        raise InputError(f"{layout.inputs} has topol.top, but no .mdp file. Copy them from the download.")
    raise InputError(
        f"{layout.inputs}: the PSF file is missing (step5_input.psf for a membrane, step3_input.psf for a solution), "
        "and there is no .parm7 or topol.top either. Copy it from the download."
    )


def _declared_force_field(layout: Layout) -> tuple[str, Path | None]:
    """In lower case, with the file that says so. Older downloads only say it in the commands of their README."""
    if config := layout.find("input.config.dat"):
        field = read_json(config).get("forcefield")
        if kind := field.get("type") if isinstance(field, dict) else field:
            return str(kind).lower(), config
    readme = find(layout.inputs, "README")
    if readme and readme.is_file() and re.search(r"(?im)^[^#\n]*\s-ff\s+amber\b", read_text(readme)):
        return "amber", readme
    return "", None
