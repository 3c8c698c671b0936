// Which atoms move together under a molecular strain.
#pragma once

#include "OpenMMTypes.h"

namespace RBSOG {

using AtomPairs = std::vector<std::array<int, 2>>;

class Molecules {
public:
    explicit Molecules(OpenMM::ContextImpl& context);

    int count() const { return numMolecules; }
    /// Those that have no mass, and so no kinetic energy.
    int countFrozen() const { return numFrozen; }
    bool areJoinedBy(const AtomPairs& pairs) const;

    /// By atom: its weight in its molecule's centre.
    std::vector<double> masses;

private:
    std::vector<int> moleculeOf;
    int numMolecules = 0, numFrozen = 0;
};

} // namespace RBSOG
