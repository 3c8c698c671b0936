"""The `rbsog analyze` command."""

from __future__ import annotations

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder written by `rbsog run` or `rbsog demo`")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write the results (default: DIR/analysis)")
    parser.add_argument("--stage", metavar="NAME", help="the stage to analyse (default: the last production stage)")
    parser.add_argument("--skip", type=float, default=0.0, metavar="PS", help="leave out the stage's first PS ps")


def run(args: argparse.Namespace) -> None:
    from rbsog.analysis._folder import analyze

    analyze(args.folder, stage=args.stage, skip=args.skip)
