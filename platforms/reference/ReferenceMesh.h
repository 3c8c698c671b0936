// The long-range sum on a grid, in double precision.
#pragma once

#include "MeshPlan.h"
#include "Model.h"

namespace RBSOG {

Tally addReferenceMesh(const Model& model, const Frame& frame, const MeshPlan& plan, Wanted wanted, Vec* forces);

} // namespace RBSOG
