#include "BarostatTakeover.h"

#include "Internals.h"
#include "Messages.h"
#include "openmm/internal/MonteCarloAnisotropicBarostatImpl.h"
#include "openmm/internal/MonteCarloBarostatImpl.h"
#include "openmm/internal/MonteCarloFlexibleBarostatImpl.h"
#include "openmm/internal/MonteCarloMembraneBarostatImpl.h"

#include <limits>

using namespace OpenMM;

namespace RBSOG {

std::optional<BarostatTakeover> BarostatTakeover::find(const RBSOGBarostat& owner, ContextImpl& context) {
    if (!owner.takesOver)
        return {};
    BarostatTakeover takeover(owner);
    for (ForceImpl* impl : context.getForceImpls())
        if (takeover.original == nullptr)
            takeover.read(*impl);
    if (takeover.original == nullptr)
        refuse("RBSOGBarostat: made with no arguments, it takes over the System's Monte Carlo barostat, and the System "
               "has none. Add one, or use RBSOGBarostat(pressure, temperature).");
    if (!std::isnan(owner.pressure) || !std::isnan(owner.temperature) || owner.axisPressures ||
        owner.surfaceTension != 0 || owner.coupling != RBSOGBarostat::Isotropic ||
        owner.zMode != RBSOGBarostat::ZFree || owner.fixedAxes != std::array<bool, 3>{})
        refuse(
            "RBSOGBarostat: made with no arguments, it takes its pressure, temperature, surface tension and coupling "
            "from the ",
            takeover.original->getName(),
            ". Set them there, or remove that and use "
            "RBSOGBarostat(pressure, temperature).");
    takeover.silenceOriginal();
    return takeover;
}

template <class Impl>
auto BarostatTakeover::adopt(ForceImpl& impl) {
    auto* const typed = dynamic_cast<Impl*>(&impl);
    const auto* const barostat = typed == nullptr ? nullptr : &typed->getOwner();
    if (barostat == nullptr)
        return barostat;
    if (!barostat->getScaleMoleculesAsRigid())
        refuse("RBSOGBarostat: the ", barostat->getName(),
               " scales single atoms, and this one scales whole molecules. "
               "Call setScaleMoleculesAsRigid(True), or remove the RBSOGBarostat.");
    original = barostat;
    originalFrequency = [barostat] { return barostat->getFrequency(); };
    stepsSinceMove = &stepsSinceMoveOf(*typed);
    names.temperature = barostat->Temperature();
    settings.setDefaultTemperature(barostat->getDefaultTemperature());
    if (settings.getRandomNumberSeed() == 0)
        settings.setRandomNumberSeed(barostat->getRandomNumberSeed());
    settings.setFrequency(frequency());
    return barostat;
}

void BarostatTakeover::read(ForceImpl& impl) {
    const auto readPressure = [&](const auto& barostat) {
        names.pressure.fill(barostat.Pressure());
        settings.setDefaultPressure(barostat.getDefaultPressure());
    };
    if (const auto* isotropic = adopt<MonteCarloBarostatImpl>(impl))
        readPressure(*isotropic);
    if (const auto* flexible = adopt<MonteCarloFlexibleBarostatImpl>(impl)) {
        readPressure(*flexible);
        settings.setCoupling(RBSOGBarostat::Flexible);
    }
    if (const auto* axes = adopt<MonteCarloAnisotropicBarostatImpl>(impl)) {
        names.pressure = {axes->PressureX(), axes->PressureY(), axes->PressureZ()};
        settings.setDefaultAxisPressures(axes->getDefaultPressure());
        settings.setCoupling(RBSOGBarostat::Anisotropic);
        settings.setFixedAxes(!axes->getScaleX(), !axes->getScaleY(), !axes->getScaleZ());
    }
    if (const auto* membrane = adopt<MonteCarloMembraneBarostatImpl>(impl)) {
        using Membrane = MonteCarloMembraneBarostat;
        readPressure(*membrane);
        names.tension = Membrane::SurfaceTension();
        settings.setDefaultSurfaceTension(membrane->getDefaultSurfaceTension());
        settings.setCoupling(membrane->getXYMode() == Membrane::XYIsotropic ? RBSOGBarostat::SemiIsotropic
                                                                            : RBSOGBarostat::Anisotropic);
        if (membrane->getZMode() != Membrane::ZFree)
            settings.setZMode(membrane->getZMode() == Membrane::ZFixed ? RBSOGBarostat::ZFixed
                                                                       : RBSOGBarostat::ConstantVolume);
    }
}

// A Monte Carlo barostat's frequency is no guide for the Langevin cell, which has to move often; but 0 turns both off.
int BarostatTakeover::frequency() const {
    const int theirs = originalFrequency();
    const bool usesTheirs = theirs == 0 || (owner->getMethod() == RBSOGBarostat::MonteCarlo && !owner->frequency);
    return usesTheirs ? theirs : owner->getFrequency();
}

void BarostatTakeover::silenceOriginal() const {
    *stepsSinceMove = std::numeric_limits<int>::min();
}

} // namespace RBSOG
