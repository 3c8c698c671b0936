// RBSOGForce's place in a Context: an Engine that computes, and a Step that knows when the forces may be random.
#pragma once

#include "Step.h"
#include "StoredState.h"
#include "openmm/internal/ForceImpl.h"

namespace RBSOG {

/// Registers our kernels with a platform, or refuses it.
void checkPlatform(OpenMM::Platform& platform);

class RBSOGForceImpl : public OpenMM::ForceImpl {
public:
    explicit RBSOGForceImpl(const RBSOGForce& owner) : owner(owner) {}

    void initialize(OpenMM::ContextImpl& context) override;
    /// The rest of the initialization, once every other force has had its own.
    void takeOverForces(OpenMM::ContextImpl& context);
    const RBSOGForce& getOwner() const override { return owner; }
    void updateContextState(OpenMM::ContextImpl& /*context*/, bool& /*forcesInvalid*/) override {}
    double calcForcesAndEnergy(OpenMM::ContextImpl& context, bool includeForces, bool includeEnergy,
                               int groups) override;
    std::map<std::string, double> getDefaultParameters() override;
    /// None, so that an unsupported platform gets our message instead of OpenMM's, which names no cause.
    std::vector<std::string> getKernelNames() override { return {}; }

    Engine& engine() { return existing(builtEngine); }
    Step& step() { return existing(builtStep); }

    /// An RBSOGBarostat sets it as it is initialized.
    CellMover* barostat = nullptr;

private:
    const RBSOGForce& owner;
    int pickedSeed = Stored::pickSeed(owner.getRandomNumberSeed());
    std::unique_ptr<NonbondedTakeover> found;
    std::unique_ptr<Engine> builtEngine;
    std::unique_ptr<Step> builtStep;
};

} // namespace RBSOG
