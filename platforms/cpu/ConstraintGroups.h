// Sorts the atoms that have mass into the small groups that constraints tie together.
#pragma once

#include "LangevinUpdate.h"
#include "openmm/System.h"

#include <optional>

namespace RBSOG {

struct ConstraintGroups {
    /// Ordered by their lowest atom.
    std::vector<ConstraintGroup> groups;
    /// The first atom whose constraints have a shape that a ConstraintGroup cannot have. There are no groups then.
    std::optional<int> misfit;
};

ConstraintGroups findConstraintGroups(const OpenMM::System& system);

} // namespace RBSOG
