// What evolves during a run lives in Context parameters, because those are all that a Force can put into a checkpoint
// or a State. Their names and meanings are a stored format.
#pragma once

#include "Internals.h"
#include "Messages.h"
#include "openmm/internal/OSRngSeed.h"

#include <cmath>

namespace RBSOG::Stored {

constexpr int CurrentVersion = 2;
constexpr const char* Version = "RBSOGStateVersion";
/// The seeds that were picked. A seed that the user set has priority, so replicas can start from one State.
constexpr const char *Seed = "RBSOGSeed", *BarostatSeed = "RBSOGBarostatSeed";
/// The net work of the random batch, and the memory of the controller that steers it to zero.
constexpr const char *Heat = "RBSOGHeat", *HeatIntegral = "RBSOGHeatIntegral";
/// Since version 2. Our own count of steps, which goes on where the Context's stands still or is set back.
constexpr const char* NextStep = "RBSOGNextStep";
/// Since version 2. The temperature at which the cell's momenta are thermal, or 0 if that is not known.
constexpr const char* MomentumTemperature = "RBSOGBarostatMomentumTemperature";

/// Brings the parameters of an older checkpoint or State up to date, and refuses those of a newer one.
inline void migrate(OpenMM::ContextImpl& context) {
    if (context.getParameter(Version) == 1) {
        // What it lacks may still hold a value from before it was loaded.
        for (const char* name : {NextStep, MomentumTemperature})
            if (context.getParameters().count(name) > 0)
                storeParameter(context, name, 0);
        storeParameter(context, Version, CurrentVersion);
    }
    if (context.getParameter(Version) > CurrentVersion)
        refuse("RBSOGForce: this checkpoint or State is from a newer version of openmm-rbsog (format ",
               context.getParameter(Version), "). Upgrade openmm-rbsog to continue it.");
}

/// The index of the step that is beginning. It picks the batch, and times the barostat.
inline long long stepIndex(OpenMM::ContextImpl& context) {
    migrate(context);
    return std::max(context.getStepCount(), std::llround(context.getParameter(NextStep)));
}

inline int pickSeed(int usersSeed) {
    return usersSeed != 0 ? usersSeed : osrngseed();
}

inline long long seedInUse(OpenMM::ContextImpl& context, int usersSeed, const char* parameter) {
    return usersSeed != 0 ? usersSeed : std::llround(context.getParameter(parameter));
}

} // namespace RBSOG::Stored
