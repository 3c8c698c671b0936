// Sorts the atoms that have mass into the small groups that constraints tie together.
#pragma once

#include "LangevinUpdate.h"
#include "openmm/System.h"

#include <optional>

namespace RBSOG {

/// Ordered by their lowest atom. Nothing, if the constraints form any shape that a ConstraintGroup cannot have.
std::optional<std::vector<ConstraintGroup>> findConstraintGroups(const OpenMM::System& system);

} // namespace RBSOG
