// The bonded forces that we compute in OpenMM's place, on the platforms where that is faster. They are only those
// within molecules and blind to the box, which have no part in the molecular pressure.
#pragma once

#include "Kernels.h"

namespace RBSOG {

class BondedTakeover {
public:
    BondedTakeover(OpenMM::ContextImpl& context, const Molecules& molecules, CalcRBSOGKernel& kernel);

    ForceSet originals() const { return {sources.begin(), sources.end()}; }
    /// Reads a force's parameters again. Returns whether it is one of these.
    bool refresh(const OpenMM::Force& force);

private:
    CalcRBSOGKernel& kernel;
    std::vector<const OpenMM::Force*> sources;
    std::vector<BondedList> lists;
};

} // namespace RBSOG
