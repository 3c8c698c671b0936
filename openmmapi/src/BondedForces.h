// The bonded forces that we compute in OpenMM's place, on the platforms where that is faster. They are only those
// within molecules and blind to the box, which have no part in the molecular pressure.
#pragma once

#include "Internals.h"
#include "Kernel.h"
#include "Molecules.h"

namespace RBSOG {

class BondedForces {
public:
    BondedForces(OpenMM::ContextImpl& context, const Molecules& molecules, Team& team);

    ForceSet originals() const { return {sources.begin(), sources.end()}; }
    /// Reads a force's parameters again. Returns whether it is one of these.
    bool refresh(const OpenMM::Force& force);
    /// Returns the energy.
    double add(const Frame& frame, int groups, Wanted wanted, Vec* forces);

private:
    Team& team;
    std::vector<const OpenMM::Force*> sources;
    std::vector<BondedList> lists;
    OpenMM::Kernel kernel;
};

} // namespace RBSOG
