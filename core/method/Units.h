// Lengths are in nm, times in ps, energies in kJ/mol and charges in e. The constants are those of CODATA 2018.
#pragma once

namespace RBSOG {

constexpr double Avogadro = 6.02214076e23;
constexpr double Boltzmann = 1.380649e-23 * Avogadro / 1e3;
/// One bar in kJ/(mol nm^3).
constexpr double Bar = Avogadro * 1e-25;

} // namespace RBSOG
