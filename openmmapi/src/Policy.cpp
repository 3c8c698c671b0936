#include "Policy.h"

#include "Messages.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

// About 55,000 atoms at a cutoff of 1.2 nm. The cost of a batch is N K, and the mesh takes over from here.
constexpr double LargestAutomaticK = 450;
constexpr double LongestValidatedStep = 0.0045; // ps
constexpr int LeastBatchSize = 128;

} // namespace

Policy::Policy(const RBSOGForce& force, const Integrator& integrator)
    : requested(force.getLongRangeMethod()), sampler(force.getSampler()), level(force.getAccuracyLevel()),
      seed(force.getRandomNumberSeed()), integrator(&integrator), requestedSize(force.getBatchSize()),
      useCompensation(force.getUseHeatCompensation()) {
    if (requested < RBSOGForce::Auto || requested > RBSOGForce::Direct)
        refuse("RBSOGForce: the long-range method must be Auto, RandomBatch, Mesh or Direct, not ", requested, ".");
    if (sampler != RBSOGForce::Stratified && sampler != RBSOGForce::Metropolis)
        refuse("RBSOGForce: the sampler must be Stratified or Metropolis, not ", sampler, ".");
    if (level < 1 || level > Series::NumLevels)
        refuse("RBSOGForce: the accuracy level must be 1, 2, 3 or 4, not ", level, ".");
    if (requestedSize < 0)
        refuse("RBSOGForce: the batch size must be positive, or 0 to have it chosen, not ", requestedSize, ".");
    if (!isAutomatic() && method(0) == RBSOGForce::RandomBatch && updatesPerStep(integrator) == 0)
        refuse("RBSOGForce: the random batch cannot tell where this CustomIntegrator's steps begin. Call "
               "addUpdateContextState() on it, or use the Mesh method.");
}

bool Policy::isAutomatic() const {
    return requested == RBSOGForce::Auto && requestedSize == 0 && sampler == RBSOGForce::Stratified;
}

RBSOGForce::LongRangeMethod Policy::method(double forceModes) const {
    if (requested != RBSOGForce::Auto)
        return requested;
    const bool isValidated = isLeapfrog(*integrator) && integrator->getStepSize() <= LongestValidatedStep;
    return !isAutomatic() || (isValidated && forceModes <= LargestAutomaticK) ? RBSOGForce::RandomBatch
                                                                              : RBSOGForce::Mesh;
}

// The Metropolis sampler repeats modes and sums none exactly, so it needs more of them for the same noise.
double Policy::neededSize(double forceModes) const {
    return forceModes * integrator->getStepSize() / 0.002 * (sampler == RBSOGForce::Metropolis ? 4 : 1);
}

int Policy::recommendedSize(double forceModes) const {
    return static_cast<int>(std::clamp<double>(std::ceil(neededSize(forceModes)), LeastBatchSize, 1e8));
}

int Policy::batchSize(double forceModes) const {
    return requestedSize > 0 ? requestedSize : recommendedSize(forceModes);
}

std::string Policy::objection(double forceModes) const {
    const int size = batchSize(forceModes);
    // With this many, the stratified sampler sums every mode that matters.
    const int noiseless = static_cast<int>(8 * forceModes);
    if (!compensates() && (size < noiseless || sampler == RBSOGForce::Metropolis))
        return join("RBSOGForce: a batch of ", size, " modes will heat this System, because heat compensation ",
                    useCompensation ? "does not work with this integrator" : "is off",
                    ". Use the Mesh method, or the Stratified sampler with a batch size of ", noiseless, ".");
    if (2 * size < neededSize(forceModes))
        return join("RBSOGForce: a batch of ", size,
                    " modes is too small for this System and step size, and will "
                    "inflate the long-wave charge fluctuations. Use a batch size of ",
                    recommendedSize(forceModes), ", or 0 to have it chosen.");
    return {};
}

} // namespace RBSOG
