#include "CellMover.h"

#include "openmm/VerletIntegrator.h"

namespace RBSOG {

CellMover::CellMover(const RBSOGBarostat& barostat, OpenMM::ContextImpl& context, RBSOGForceImpl& force)
    : coupling(barostat, cellOf(context)), context(context), force(force),
      stiffness(defaultCell(context.getSystem()).volume() * Bar / barostat.getCompressibility()),
      seed(barostat.getRandomNumberSeed()) {}

bool CellMover::beginStep(int frequency) {
    const int phase = frequency > 0 ? static_cast<int>(context.getStepCount() % frequency) : 0;
    isAtWork = frequency > 0 && isDue(phase, frequency);
    if (!isAtWork)
        return false;
    state.load(context);
    const bool hasMoved = move(phase, frequency);
    if (!awaitsVirial())
        state.save(context);
    return hasMoved;
}

void CellMover::endStep(const Matrix& virial) {
    if (awaitsVirial())
        receiveVirial(virial);
    // Perhaps for the second time: a CustomIntegrator has just reset every parameter to what it was before its step.
    if (std::exchange(isAtWork, false))
        state.save(context);
}

Conditions CellMover::currentConditions() {
    const Conditions conditions = coupling.conditions(context);
    const double own = conditions.kT / Boltzmann, thermostat = thermostatTemperature(context).value_or(own);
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
    return {Stored::seedInUse(context, seed, Stored::BarostatSeed) ^
                (hasNoThermostat ? 0 : force.engine().kernel().molecules().velocitySigns(context)),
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
