"""How long a run must be before anything in it is called converged.

No error bar can show a motion that is slower than the whole run: in less time a system only vibrates, and block
averages seem to converge.
"""

from __future__ import annotations

from dataclasses import replace

from rbsog.analysis._result import Result

LIQUID = 100  # ps: ten of water's slowest relaxation, that of its dipoles
LIPIDS_OR_PROTEIN = 10_000  # ps: these repack over nanoseconds


def is_too_short(duration: float, shortest: float) -> bool:
    return duration < shortest * (1 - 1e-6)


def flag_if_too_short(result: Result, duration: float, shortest: float) -> Result:
    if not is_too_short(duration, shortest):
        return result
    flagged = {label: replace(measurement, converged=False) for label, measurement in result.measurements.items()}
    return replace(result, measurements=flagged)
