// Turns the forces that were taken over into the numbers that the kernels use.
#pragma once

#include "Model.h"
#include "NonbondedTakeover.h"

namespace RBSOG {

/// Includes the terms of the force groups in `groups`.
Model buildModel(const NonbondedTakeover& sources, const Globals& globals, int groups,
                 std::shared_ptr<const Series> series);

} // namespace RBSOG
