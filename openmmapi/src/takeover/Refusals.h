// What the takeover refuses, each with the remedy.
#pragma once

#include "Messages.h"
#include "Unproven.h"
#include "openmm/NonbondedForce.h"
#include "openmm/System.h"

#include <functional>

namespace RBSOG {

/// The first NonbondedForce with a lattice sum. Refuses a System that has none.
const OpenMM::NonbondedForce& findLatticeSum(const OpenMM::System& system);

/// For a change that OpenMM's updateParametersInContext() refuses too, in its words.
[[noreturn]] void refuseUpdate(const OpenMM::Force& force, const std::string& change);

/// Runs `action`, which throws Unproven if a force that was taken over has become something else.
void refuseIfUnproven(const OpenMM::Force& force, const OpenMM::System& system, const std::function<void()>& action);

} // namespace RBSOG
