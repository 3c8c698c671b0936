#pragma once

#include "openmm/Context.h"
#include "openmm/Force.h"
#include "openmm/Vec3.h"

#include <array>
#include <optional>
#include <string>

namespace RBSOG {

/**
 * Holds the pressure constant by scaling the centres of mass of molecules. The System needs an RBSOGForce, whose
 * pressure tensor drives it, and a thermostat at the same temperature.
 *
 * Settings are checked when the Context is made. Units are OpenMM's: nm, ps, K and bar.
 */
class RBSOGBarostat : public OpenMM::Force {
public:
    enum Method : int { Langevin = 0, MonteCarlo = 1 };
    enum Coupling : int { Isotropic = 0, SemiIsotropic = 1, Anisotropic = 2, Flexible = 3 };
    enum ZMode : int { ZFree = 0, ZFixed = 1, ConstantVolume = 2 };

    /// The name of the Context parameter for the pressure, unless the axes have their own.
    static std::string Pressure() { return "RBSOGPressure"; }
    /// The name of the Context parameter for the pressure along x, if the axes have their own.
    static std::string PressureX() { return "RBSOGPressureX"; }
    /// The name of the Context parameter for the pressure along y, if the axes have their own.
    static std::string PressureY() { return "RBSOGPressureY"; }
    /// The name of the Context parameter for the pressure along z, if the axes have their own.
    static std::string PressureZ() { return "RBSOGPressureZ"; }
    /// The name of the Context parameter for the temperature.
    static std::string Temperature() { return "RBSOGTemperature"; }
    /// The name of the Context parameter for the surface tension, with SemiIsotropic or Anisotropic coupling.
    static std::string SurfaceTension() { return "RBSOGSurfaceTension"; }

    /**
     * Takes over the System's own Monte Carlo barostat: isotropic, anisotropic, membrane or flexible. The coupling is
     * that one's, and its Context parameters give the pressure, the temperature and the surface tension. They cannot be
     * set here, and the default pressure and temperature read as NaN.
     */
    RBSOGBarostat();
    RBSOGBarostat(double defaultPressure, double defaultTemperature);

    /// Get how the cell moves.
    Method getMethod() const { return method; }
    /// Set how the cell moves: Langevin (the default) or MonteCarlo.
    void setMethod(Method newMethod) { method = newMethod; }
    /// Get the ways in which the cell may change.
    Coupling getCoupling() const { return coupling; }
    /// Set the ways in which the cell may change: Isotropic (the default), SemiIsotropic, Anisotropic or Flexible.
    void setCoupling(Coupling newCoupling) { coupling = newCoupling; }
    /// Get how z moves with SemiIsotropic or Anisotropic coupling.
    ZMode getZMode() const { return zMode; }
    /// Set how z moves with SemiIsotropic or Anisotropic coupling: ZFree (the default), ZFixed or ConstantVolume.
    void setZMode(ZMode mode) { zMode = mode; }
    /// Get whether x, y and z are held fixed.
    std::array<bool, 3> getFixedAxes() const { return fixedAxes; }
    /// Hold axes fixed, with Anisotropic coupling, or with SemiIsotropic if x and y agree.
    void setFixedAxes(bool x, bool y, bool z) { fixedAxes = {x, y, z}; }

    /// Get the pressure that a new Context starts with.
    double getDefaultPressure() const { return pressure; }
    /// Set the pressure that a new Context starts with, on all axes.
    void setDefaultPressure(double newPressure) {
        pressure = newPressure;
        axisPressures.reset();
    }
    /// Get whether the axes have their own pressures.
    bool hasAxisPressures() const { return axisPressures.has_value(); }
    /// Get the pressures along x, y and z that a new Context starts with.
    OpenMM::Vec3 getDefaultAxisPressures() const {
        return axisPressures.value_or(OpenMM::Vec3(pressure, pressure, pressure));
    }
    /// Give x, y and z their own pressures, with Anisotropic coupling.
    void setDefaultAxisPressures(const OpenMM::Vec3& pressures) { axisPressures = pressures; }
    /// Get the temperature that a new Context starts with.
    double getDefaultTemperature() const { return temperature; }
    /// Set the temperature that a new Context starts with.
    void setDefaultTemperature(double newTemperature) { temperature = newTemperature; }
    /// Get the surface tension that a new Context starts with, in bar nm.
    double getDefaultSurfaceTension() const { return surfaceTension; }
    /// Set the surface tension that a new Context starts with, in bar nm. A positive one stretches the xy plane.
    void setDefaultSurfaceTension(double tension) { surfaceTension = tension; }

    /// Get the number of steps between changes of the cell.
    int getFrequency() const { return frequency.value_or(method == MonteCarlo ? 25 : 10); }
    /// Set the number of steps between changes of the cell. 0 turns the barostat off. The default is 10 for Langevin
    /// and 25 for MonteCarlo.
    void setFrequency(int steps) { frequency = steps; }
    /// Get the time in which the Langevin cell's oscillation decays.
    double getRelaxationTime() const { return relaxationTime; }
    /// Set the time in which the Langevin cell's oscillation decays. The default is 0.5 ps.
    void setRelaxationTime(double time) { relaxationTime = time; }
    /// Get the compressibility from which the cell's mass follows, in 1/bar.
    double getCompressibility() const { return compressibility; }
    /// Set the compressibility from which the cell's mass follows. It affects the cell's speed, not the ensemble. The
    /// default is water's, 4.5e-5/bar.
    void setCompressibility(double newCompressibility) { compressibility = newCompressibility; }
    /// Get the seed of the barostat's random numbers.
    int getRandomNumberSeed() const { return randomNumberSeed; }
    /// Set the seed of the barostat's random numbers. 0, the default, picks one for each Context.
    void setRandomNumberSeed(int seed) { randomNumberSeed = seed; }

    /// Get the share of Monte Carlo moves that were accepted. It is NaN before the first, and 1 for Langevin.
    double getAcceptanceRateInContext(OpenMM::Context& context) const;

    bool usesPeriodicBoundaryConditions() const override { return false; }

protected:
    OpenMM::ForceImpl* createImpl() const override;

private:
    friend class BarostatTakeover;
    friend class RBSOGBarostatProxy;

    Method method = Langevin;
    Coupling coupling = Isotropic;
    ZMode zMode = ZFree;
    std::array<bool, 3> fixedAxes{};
    double pressure, temperature, surfaceTension = 0, relaxationTime = 0.5, compressibility = 4.5e-5;
    std::optional<OpenMM::Vec3> axisPressures;
    std::optional<int> frequency;
    int randomNumberSeed = 0;
    bool takesOver = false;
};

} // namespace RBSOG
