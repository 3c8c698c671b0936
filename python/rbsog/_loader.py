"""Loads the compiled plugin, or says why it cannot be loaded."""

import importlib
from types import ModuleType

import openmm

# The plugin uses OpenMM's internal classes, whose layout may change with each minor version.
OPENMM_VERSION = "8.6"


def load() -> ModuleType:
    found = openmm.Platform.getOpenMMVersion()
    if found.split(".")[:2] != OPENMM_VERSION.split("."):
        raise ImportError(
            f"openmm-rbsog was built for OpenMM {OPENMM_VERSION}, and OpenMM {found} is installed. "
            f"Run: pip install 'openmm=={OPENMM_VERSION}.*'"
        )
    platforms = [openmm.Platform.getPlatform(i).getName() for i in range(openmm.Platform.getNumPlatforms())]
    if "CPU" not in platforms:
        failures = "; ".join(openmm.Platform.getPluginLoadFailures()) or "none"
        raise ImportError(
            "openmm-rbsog needs OpenMM's CPU platform, which did not load. Unset OPENMM_PLUGIN_DIR, or reinstall "
            f"openmm. OpenMM's load failures: {failures}"
        )
    try:
        return importlib.import_module("rbsog._native")
    except ImportError as error:
        raise ImportError(
            f"The compiled part of openmm-rbsog did not load: {error}. Build it for this environment with "
            "`pip install .` in the checkout."
        ) from error
