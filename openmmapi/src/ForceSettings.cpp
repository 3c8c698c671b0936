#include "ForceSettings.h"

#include "Integrators.h"
#include "Messages.h"

namespace RBSOG {

ForceSettings::ForceSettings(const RBSOGForce& force, const OpenMM::Integrator& integrator)
    : level(force.getAccuracyLevel()), seed(force.getRandomNumberSeed()) {
    const RBSOGForce::LongRangeMethod method = force.getLongRangeMethod();
    const RBSOGForce::Sampler sampler = force.getSampler();
    if (method < RBSOGForce::Auto || method > RBSOGForce::ShiftedMesh)
        refuse("RBSOGForce: the long-range method must be Auto, RandomBatch, Mesh, Direct or ShiftedMesh, not ", method,
               ".");
    if (sampler != RBSOGForce::Stratified && sampler != RBSOGForce::Metropolis)
        refuse("RBSOGForce: the sampler must be Stratified or Metropolis, not ", sampler, ".");
    if (level < 1 || level > Series::NumLevels)
        refuse("RBSOGForce: the accuracy level must be 1, 2, 3 or 4, not ", level, ".");
    if (force.getBatchSize() < 0)
        refuse("RBSOGForce: the batch size must be positive, or 0 to have it chosen, not ", force.getBatchSize(), ".");
    // The core numbers methods and samplers as the public class does.
    longRange = {static_cast<Method>(method), static_cast<Sampler>(sampler), force.getBatchSize(),
                 force.getUseHeatCompensation()};
    if (longRange.insistsOnNoise() && updatesPerStep(integrator) == 0)
        refuse("RBSOGForce: a random method cannot tell where this CustomIntegrator's steps begin. Call "
               "addUpdateContextState() on it, or use the Mesh method.");
}

} // namespace RBSOG
