// An RBSOGForce's settings for the long-range part, as a Context last read them.
#pragma once

#include "MethodChoice.h"
#include "openmm/Integrator.h"
#include "rbsog/RBSOGForce.h"

namespace RBSOG {

struct ForceSettings {
    /// Refuses those that are illegal, or that cannot work with this integrator.
    ForceSettings(const RBSOGForce& force, const OpenMM::Integrator& integrator);

    LongRangeSettings longRange;
    int level, seed;
};

} // namespace RBSOG
