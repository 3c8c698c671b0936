"""The `rbsog analyze` command."""

from __future__ import annotations

import argparse
from pathlib import Path

from rbsog.analysis._folder import analyze
from rbsog.analysis._report import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder written by `rbsog run` or `rbsog demo`")
    parser.add_argument("--out", type=Path, metavar="OUT", help="where to write the results (default: DIR/analysis)")
    parser.add_argument("--stage", metavar="NAME", help="the stage to analyse (default: the last production stage)")
    parser.add_argument("--skip", type=float, default=0.0, metavar="PS", help="leave out the stage's first PS ps")
    parser.add_argument(
        "--rdf",
        nargs=2,
        action="append",
        default=[],
        metavar=("ATOMS", "ATOMS"),
        help="two MDTraj selections to use in place of the usual RDF pairs; may be repeated",
    )
    parser.add_argument("--lipids", metavar="ATOMS", help="count only molecules in this MDTraj selection as lipids")


def run(args: argparse.Namespace) -> None:
    results = analyze(
        args.folder, stage=args.stage, skip=args.skip, lipids=args.lipids, rdf_pairs=args.rdf, progress=True
    )
    report = write_report(results, args.out or args.folder / "analysis", f"Analysis of {args.folder.resolve().name}")
    print(results["run"].method)
    width = max((len(label) for result in results.values() for label in result.measurements), default=0)
    for result in results.values():
        for label, measurement in result.measurements.items():
            print(f"{label:<{width}}  {measurement}")
    if any("not converged" in str(m) for result in results.values() for m in result.measurements.values()):
        print("Not converged: the run is too short for that error bar, and the true error is larger.")
    for result in results.values():
        for note in result.notes:
            print(f"{result.title}: {note}")
    print(f"Report: {report}")
