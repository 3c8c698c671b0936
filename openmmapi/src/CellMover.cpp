#include "CellMover.h"

#include "openmm/VerletIntegrator.h"

namespace RBSOG {
namespace {

/// The signs of some velocities: the same for a run and its resumption, whatever the round-off, but not for two runs.
long long fingerprint(OpenMM::ContextImpl& context) {
    constexpr int Bits = 62;
    const long long numAtoms = context.getSystem().getNumParticles();
    const Vec* const velocities = velocitiesOf(context);
    long long signs = 0;
    for (int bit = 0; bit < Bits; bit++)
        signs = 2 * signs + (velocities[bit * numAtoms / Bits][bit % 3] > 0 ? 1 : 0);
    return signs;
}

} // namespace

CellMover::CellMover(const RBSOGBarostat& barostat, OpenMM::ContextImpl& context, RBSOGForceImpl& force)
    : coupling(barostat, cellOf(context)), context(context), force(force),
      stiffness(defaultCell(context.getSystem()).volume() * Bar / barostat.getCompressibility()),
      seed(barostat.getRandomNumberSeed()) {}

Conditions CellMover::currentConditions() {
    const Conditions conditions = coupling.conditions(context);
    const double own = conditions.kT / BOLTZ, thermostat = thermostatTemperature(context).value_or(own);
    if (std::abs(thermostat - own) > 1e-3 * own && !std::exchange(hasWarnedOfTemperature, true))
        warn(
            join("RBSOGBarostat: its temperature is ", own, " K and the thermostat's is ", thermostat,
                 " K, which gives a wrong ensemble. Set the Context's parameter RBSOGBarostat.Temperature() along with "
                 "the thermostat; in replica exchange or tempering, add that parameter to each state."));
    return conditions;
}

// Seed and step count alone would give the same noise to all replicas of one State, and to all passes of a loop that
// resets the count, which biases their ensemble. With no thermostat there is none, and a run follows from its State.
Random CellMover::randomForStep() const {
    const bool hasNoThermostat =
        isOneOf<OpenMM::VerletIntegrator>(context.getIntegrator()) && !thermostatTemperature(context);
    return {Stored::seedInUse(context, seed, Stored::BarostatSeed) ^ (hasNoThermostat ? 0 : fingerprint(context)),
            Random::Purpose::Barostat, context.getStepCount()};
}

void CellMover::checkRoom(const Cell& next) const {
    const double cutoff = force.engine().cutoff();
    if (!std::isfinite(next.volume()))
        refuse("RBSOGBarostat: the pressure is NaN or infinite. Minimize the energy before dynamics, or use a shorter "
               "step.");
    if (next.narrowestWidth() < 2 * cutoff)
        refuse("RBSOGBarostat: the periodic box would shrink to a width of ", next.narrowestWidth(),
               " nm, less than twice the cutoff of ", cutoff, " nm. Use a larger System or a shorter cutoff",
               coupling.directions.size() > 1 ? "; a liquid needs Isotropic coupling to keep its shape." : ".");
}

} // namespace RBSOG
