"""Analyses of membranes and liquids, with block error bars."""

from rbsog.analysis._statistics import Estimate, block_average

__all__ = ["Estimate", "block_average"]
