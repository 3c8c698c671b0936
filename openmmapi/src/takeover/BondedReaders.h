// Reads the terms of OpenMM's bonded forces.
#pragma once

#include "BondedTerms.h"
#include "openmm/Force.h"

#include <optional>

namespace RBSOG {

/// The terms of a HarmonicBondForce, HarmonicAngleForce or PeriodicTorsionForce.
std::optional<BondedList> readStandardTerms(const OpenMM::Force& force);

/// For a force that depends on the relative positions within small groups of atoms and on nothing else, the pairs of
/// atoms that share a group.
std::optional<std::vector<std::array<int, 2>>> linkedPairs(const OpenMM::Force& force);
std::vector<std::array<int, 2>> linkedPairs(const BondedList& list);

} // namespace RBSOG
