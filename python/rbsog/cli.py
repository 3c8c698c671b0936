"""The `rbsog` command."""

from __future__ import annotations

import argparse
import importlib
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial

from openmm import OpenMMException
from tqdm import tqdm

from rbsog import __version__
from rbsog._errors import Stopped

# Each module has add_arguments(parser) and run(args).
_COMMANDS = {
    "demo": ("rbsog._commands.demo", "simulate a POPC bilayer for about a minute, and plot it"),
    "run": ("rbsog._commands.run", "minimise, equilibrate and simulate a CHARMM-GUI download, or resume doing so"),
    "analyze": ("rbsog.analysis._command", "analyse a run, and write a report"),
    "check": ("rbsog._commands.check", "check the installation, or compare RBSOG with PME on your system"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    args = _create_parser(argv).parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning_once, set())
            args.run(args)
    except Stopped as stop:
        print(f"rbsog: {stop}", file=sys.stderr)
        return 128 + stop.signal
    except KeyboardInterrupt:
        print("rbsog: interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    except (OpenMMException, OSError) as error:
        print(f"rbsog: error: {error}", file=sys.stderr)
        return 1
    return 0


def _create_parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rbsog", description="Molecular dynamics in OpenMM with random batch sum-of-Gaussians electrostatics."
    )
    parser.add_argument("--version", action="version", version=f"openmm-rbsog {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module_name, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name in argv[:1]:  # the others' imports would only cost time
            module = importlib.import_module(module_name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning_once(shown: set[str], message: Warning | str, *args: object, **kwargs: object) -> None:
    """Each stage makes a Context, and the plugin warns for each."""
    if str(message) not in shown:
        shown.add(str(message))
        tqdm.write(f"rbsog: warning: {message}", file=sys.stderr)
