// What evolves during a run lives in Context parameters, because those are all that a Force can put into a checkpoint
// or a State. Their names and meanings are a stored format.
#pragma once

#include "Messages.h"
#include "openmm/internal/ContextImpl.h"
#include "openmm/internal/OSRngSeed.h"

#include <cmath>

namespace RBSOG::Stored {

constexpr int CurrentVersion = 1;
constexpr const char* Version = "RBSOGStateVersion";
/// The seeds that were picked. A seed that the user set has priority, so replicas can start from one State.
constexpr const char *Seed = "RBSOGSeed", *BarostatSeed = "RBSOGBarostatSeed";
/// The net work of the random batch, and the memory of the controller that steers it to zero.
constexpr const char *Heat = "RBSOGHeat", *HeatIntegral = "RBSOGHeatIntegral";

inline void checkVersion(OpenMM::ContextImpl& context) {
    if (context.getParameter(Version) > CurrentVersion)
        refuse("RBSOGForce: this checkpoint or State is from a newer version of openmm-rbsog (format ",
               context.getParameter(Version), "). Upgrade openmm-rbsog to continue it.");
}

inline int pickSeed(int usersSeed) {
    return usersSeed != 0 ? usersSeed : osrngseed();
}

inline long long seedInUse(OpenMM::ContextImpl& context, int usersSeed, const char* parameter) {
    return usersSeed != 0 ? usersSeed : std::llround(context.getParameter(parameter));
}

} // namespace RBSOG::Stored
