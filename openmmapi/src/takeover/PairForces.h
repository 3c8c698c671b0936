// Tells OpenMM's forces that sum over all pairs of particles from those that are cheap.
#pragma once

#include "openmm/Force.h"
#include "openmm/System.h"

#include <optional>
#include <string>
#include <vector>

namespace RBSOG {

/// Such as "force 3, 'LennardJones'".
std::string describe(const OpenMM::Force& force, const OpenMM::System& system);
/// Those of an ATMForce or a CustomCVForce.
std::vector<const OpenMM::Force*> forcesInside(const OpenMM::Force& force);
bool hasMultipoles(const OpenMM::Force& force);

/// If it sums over pairs, why a force of its kind is not taken over. Nothing is known of other plugins' forces.
std::optional<std::string> whyItsPairsStay(const OpenMM::Force& force);

} // namespace RBSOG
