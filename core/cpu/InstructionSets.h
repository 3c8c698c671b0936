// Chooses among the builds of the SIMD loops.
#pragma once

#include "Routines.h"

#include <vector>

namespace RBSOG {

/// Those that this processor can run, the fastest first.
std::vector<const Simd::Routines*> availableRoutines();

/// The fastest, or the one that RBSOG_INSTRUCTION_SET names.
const Simd::Routines& chooseRoutines();

} // namespace RBSOG
