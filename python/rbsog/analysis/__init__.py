"""Analyses of membranes and liquids, with block error bars. Numbers are plain, in nm, ps and K unless they say."""

from rbsog.analysis._density import density_profile
from rbsog.analysis._diffusion import diffusion
from rbsog.analysis._folder import analyze
from rbsog.analysis._membrane import area_compressibility, area_per_lipid, thickness
from rbsog.analysis._order import order_parameters
from rbsog.analysis._rdf import rdf
from rbsog.analysis._report import write_report
from rbsog.analysis._result import Curve, Measurement, NotMeasurable, Result
from rbsog.analysis._statistics import Estimate, block_average
from rbsog.analysis._trajectory import Trajectory
from rbsog.analysis._viscosity import viscosity

__all__ = [
    "Curve",
    "Estimate",
    "Measurement",
    "NotMeasurable",
    "Result",
    "Trajectory",
    "analyze",
    "area_compressibility",
    "area_per_lipid",
    "block_average",
    "density_profile",
    "diffusion",
    "order_parameters",
    "rdf",
    "thickness",
    "viscosity",
    "write_report",
]
