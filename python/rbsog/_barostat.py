"""RBSOGBarostat, with units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import openmm
from openmm import unit

from rbsog import _loader
from rbsog._wrapping import PluginForce, Value, plain

if TYPE_CHECKING:
    from rbsog import _native
else:
    _native = _loader.load()

_TENSION = unit.bar * unit.nanometer


class RBSOGBarostat(PluginForce, _native.RBSOGBarostat):
    """Holds the pressure constant by scaling the centres of mass of molecules.

    The System needs an RBSOGForce, whose pressure tensor drives it, and a thermostat at the same temperature. Settings
    are checked when the Context is made.

    With no arguments, it takes over the System's own Monte Carlo barostat: isotropic, anisotropic, membrane or
    flexible. The coupling is that one's, and its Context parameters give the pressure, the temperature and the surface
    tension. They cannot be set here, and the default pressure and temperature read as NaN.
    """

    def __init__(self, pressure: Value | None = None, temperature: Value | None = None) -> None:
        if pressure is not None and temperature is not None:
            super().__init__(plain(pressure, unit.bar), plain(temperature, unit.kelvin))
        elif pressure is None and temperature is None:
            super().__init__()
        else:
            raise TypeError("RBSOGBarostat takes a pressure and a temperature, or neither.")

    def getDefaultPressure(self) -> unit.Quantity:
        """Get the pressure that a new Context starts with."""
        return super().getDefaultPressure() * unit.bar

    def setDefaultPressure(self, pressure: Value) -> None:
        """Set the pressure that a new Context starts with, on all axes."""
        super().setDefaultPressure(plain(pressure, unit.bar))

    def getDefaultAxisPressures(self) -> unit.Quantity:
        """Get the pressures along x, y and z that a new Context starts with."""
        return openmm.Vec3(*super().getDefaultAxisPressures()) * unit.bar

    def setDefaultAxisPressures(self, pressures: Sequence[Value] | unit.Quantity) -> None:
        """Give x, y and z their own pressures, with Anisotropic coupling."""
        super().setDefaultAxisPressures(tuple(plain(pressure, unit.bar) for pressure in pressures))

    def getDefaultTemperature(self) -> unit.Quantity:
        """Get the temperature that a new Context starts with."""
        return super().getDefaultTemperature() * unit.kelvin

    def setDefaultTemperature(self, temperature: Value) -> None:
        """Set the temperature that a new Context starts with."""
        super().setDefaultTemperature(plain(temperature, unit.kelvin))

    def getDefaultSurfaceTension(self) -> unit.Quantity:
        """Get the surface tension that a new Context starts with."""
        return super().getDefaultSurfaceTension() * _TENSION

    def setDefaultSurfaceTension(self, tension: Value) -> None:
        """Set the surface tension that a new Context starts with, in bar nm. A positive one stretches the xy plane."""
        super().setDefaultSurfaceTension(plain(tension, _TENSION))

    def getRelaxationTime(self) -> unit.Quantity:
        """Get the time in which the Langevin cell's oscillation decays."""
        return super().getRelaxationTime() * unit.picosecond

    def setRelaxationTime(self, time: Value) -> None:
        """Set the time in which the Langevin cell's oscillation decays. The default is 0.5 ps."""
        super().setRelaxationTime(plain(time, unit.picosecond))

    def getCompressibility(self) -> unit.Quantity:
        """Get the compressibility from which the cell's mass follows."""
        return super().getCompressibility() / unit.bar

    def setCompressibility(self, compressibility: Value) -> None:
        """Set the compressibility from which the cell's mass follows.

        It affects the cell's speed, not the ensemble. The default is water's, 4.5e-5/bar.
        """
        super().setCompressibility(plain(compressibility, unit.bar**-1))
