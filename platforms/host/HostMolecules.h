// Moves and measures molecules in a Context's arrays.
#pragma once

#include "Kernels.h"
#include "RigidMolecules.h"

namespace RBSOG {

class HostMolecules : public MoleculeKernel {
public:
    HostMolecules(OpenMM::ContextImpl& context, const Molecules& molecules, Team& team);

    Matrix kineticTensor(OpenMM::ContextImpl& context) override;
    void deform(OpenMM::ContextImpl& context, const Matrix& map, const Matrix& rotation) override;
    void transformCentreVelocities(OpenMM::ContextImpl& context, const Matrix& map) override;
    void savePositions(OpenMM::ContextImpl& context) override;
    void restorePositions(OpenMM::ContextImpl& context) override;
    bool anySpansCell(OpenMM::ContextImpl& context, const AtomPairs& pairs) override;
    long long velocitySigns(OpenMM::ContextImpl& context) override;

    const RigidMolecules bodies;

private:
    Team& team;
    int numAtoms;
    std::vector<Vec> saved;
};

} // namespace RBSOG
