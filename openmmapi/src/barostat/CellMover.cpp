#include "CellMover.h"

#include "openmm/VerletIntegrator.h"

namespace RBSOG {

CellMover::CellMover(const RBSOGBarostat& barostat, const ParameterNames& names, OpenMM::ContextImpl& context,
                     RBSOGForceImpl& force)
    : coupling(barostat, names, cellOf(context)), context(context), force(force),
      stiffness(defaultCell(context.getSystem()).volume() * Bar / barostat.getCompressibility()),
      thermostatCheck(context, names.temperature), seed(barostat.getRandomNumberSeed()) {}

bool CellMover::beginStep(int frequency) {
    const int phase = frequency > 0 ? static_cast<int>(Stored::stepIndex(context) % frequency) : 0;
    isAtWork = frequency > 0 && isDue(phase, frequency);
    if (!isAtWork)
        return false;
    if (phase == frequency - 1)
        thermostatCheck.observe(force.engine(), frequency * context.getIntegrator().getStepSize());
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

// Seed and step index alone would give the same noise to all replicas of one State, which biases their ensemble. With
// no thermostat there is none, and a run follows from its State.
Random CellMover::randomForStep() const {
    const bool hasNoThermostat =
        isOneOf<OpenMM::VerletIntegrator>(context.getIntegrator()) && !hasAndersenThermostat(context);
    return {Stored::seedInUse(context, seed, Stored::BarostatSeed) ^
                (hasNoThermostat ? 0 : force.engine().kernel().molecules().velocitySigns(context)),
            Random::Purpose::Barostat, Stored::stepIndex(context)};
}

void CellMover::checkRoom(const Cell& next) const {
    const double cutoff = force.engine().cutoff();
    if (!std::isfinite(next.volume()))
        refuse("RBSOGBarostat: the pressure is NaN or infinite. ", BlownUp);
    if (next.narrowestWidth() < 2 * cutoff)
        refuse("RBSOGBarostat: the periodic box would shrink to a width of ", next.narrowestWidth(),
               " nm, less than twice the cutoff of ", cutoff, " nm. Use a larger System or a shorter cutoff",
               coupling.directions.size() > 1 ? "; a liquid needs Isotropic coupling to keep its shape." : ".");
}

} // namespace RBSOG
