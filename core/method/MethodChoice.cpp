#include "MethodChoice.h"

#include "Errors.h"

namespace RBSOG {
namespace {

// About 55,000 atoms at a cutoff of 1.2 nm. The cost of a batch is N K, and the mesh takes over from here.
constexpr double LargestAutomaticK = 450;
constexpr double LongestValidatedStep = 0.0045; // ps
constexpr int LeastBatchSize = 128;
// The relative changes of the box after which probabilities and grids are planned anew.
constexpr double SamplerStep = 0.05, MeshStep = 0.12;

} // namespace

Cell MethodChoice::samplerCell(const Cell& cell) const {
    return cell.quantized(origin, SamplerStep);
}

Cell MethodChoice::meshCell(const Cell& cell) const {
    return cell.quantized(origin, MeshStep);
}

Method MethodChoice::method(const Cell& cell, const Dynamics& dynamics) const {
    if (!settings.isAutomatic())
        return settings.insistsOnBatch() ? Method::RandomBatch : settings.method;
    const bool isValidated = dynamics.isLeapfrog && dynamics.timeStep <= LongestValidatedStep;
    return isValidated && forceModes(cell) <= LargestAutomaticK ? Method::RandomBatch : Method::Mesh;
}

// The Metropolis sampler repeats modes and sums none exactly, so it needs more of them for the same noise.
double MethodChoice::neededSize(const Cell& cell, const Dynamics& dynamics) const {
    return forceModes(cell) * dynamics.timeStep / 0.002 * (settings.sampler == Sampler::Metropolis ? 4 : 1);
}

int MethodChoice::recommendedSize(const Cell& cell, const Dynamics& dynamics) const {
    return static_cast<int>(std::clamp<double>(std::ceil(neededSize(cell, dynamics)), LeastBatchSize, 1e8));
}

int MethodChoice::batchSize(const Cell& cell, const Dynamics& dynamics) const {
    return settings.batchSize > 0 ? settings.batchSize : recommendedSize(cell, dynamics);
}

std::string MethodChoice::objection(const Cell& cell, const Dynamics& dynamics) const {
    const int size = batchSize(cell, dynamics);
    // With this many, the stratified sampler sums every mode that matters.
    const int noiseless = static_cast<int>(8 * forceModes(cell));
    if (!compensates(dynamics) && (size < noiseless || settings.sampler == Sampler::Metropolis))
        return join("a batch of ", size, " modes will heat this System, because heat compensation ",
                    settings.useCompensation ? "does not work with this integrator" : "is off",
                    ". Use the Mesh method, or the Stratified sampler with a batch size of ", noiseless, ".");
    if (2 * size < neededSize(cell, dynamics))
        return join("a batch of ", size,
                    " modes is too small for this System and step size, and will "
                    "inflate the long-wave charge fluctuations. Use a batch size of ",
                    recommendedSize(cell, dynamics), ", or 0 to have it chosen.");
    return {};
}

} // namespace RBSOG
