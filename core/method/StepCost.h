// What a step costs with each method, in ns on one core. It is a model, so that the choice of method does not depend on
// the machine's mood. Only its ratios matter. The constants are fitted to benchmarks/speed/overview.py with AVX-512.
#pragma once

#include "MeshPlan.h"

namespace RBSOG {

class StepCost {
public:
    StepCost(const Series& series, int numAtoms, double volume)
        : atoms(numAtoms), volumeOverSigma3(volume / std::pow(series.sigma(), 3)),
          rest(atoms * (RestPerAtom + RestPerPair * 2 * Pi / 3 * std::pow(series.cutoff(), 3) * atoms / volume)) {}

    double withBatch(int size) const {
        return rest + atoms * (BatchPerAtom + BatchPerAtomAndMode * size) + BatchPerMode * size;
    }

    double withMesh(Resolution resolution) const {
        return rest + atoms * MeshPerAtomAndRow * resolution.order * resolution.order +
               MeshPerPoint * volumeOverSigma3 / std::pow(resolution.spacingOverSigma, 3);
    }

private:
    static constexpr double RestPerAtom = 270, RestPerPair = 1.8;
    static constexpr double BatchPerAtom = 47, BatchPerAtomAndMode = 0.55, BatchPerMode = 150;
    static constexpr double MeshPerAtomAndRow = 3.5, MeshPerPoint = 15;

    double atoms, volumeOverSigma3, rest;
};

} // namespace RBSOG
