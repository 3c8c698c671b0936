#include "CellMover.h"

namespace RBSOG {

CellMover::CellMover(const RBSOGBarostat& barostat, OpenMM::ContextImpl& context, RBSOGForceImpl& force)
    : coupling(barostat, cellOf(context)), context(context), force(force),
      stiffness(defaultCell(context.getSystem()).volume() * Bar / barostat.getCompressibility()),
      seed(barostat.getRandomNumberSeed()) {}

Random CellMover::randomForStep() const {
    return {Stored::seedInUse(context, seed, Stored::BarostatSeed), Random::Purpose::Barostat, context.getStepCount()};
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
