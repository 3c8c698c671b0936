// RBSOGForce's place in a Context. It tells an integrator's step, which alone is random, from every other evaluation.
#pragma once

#include "Engine.h"
#include "StoredState.h"

namespace RBSOG {

/// Registers our kernels with a platform, or refuses it.
void checkPlatform(OpenMM::Platform& platform);

class RBSOGForceImpl : public OpenMM::ForceImpl {
public:
    using VirialListener = std::function<void(const Matrix& molecularVirial)>;

    explicit RBSOGForceImpl(const RBSOGForce& owner) : owner(owner) {}

    void initialize(OpenMM::ContextImpl& context) override;
    const RBSOGForce& getOwner() const override { return owner; }
    void updateContextState(OpenMM::ContextImpl& context, bool& forcesInvalid) override;
    double calcForcesAndEnergy(OpenMM::ContextImpl& context, bool includeForces, bool includeEnergy,
                               int groups) override;
    std::map<std::string, double> getDefaultParameters() override;
    /// None, so that an unsupported platform gets our message instead of OpenMM's, which names no cause.
    std::vector<std::string> getKernelNames() override { return {}; }

    Engine& engine() { return existing(builtEngine); }
    /// Gives `listener` the virial of the step that is beginning. With a leapfrog integrator it costs no evaluation.
    void sendVirial(OpenMM::ContextImpl& context, VirialListener listener);

private:
    const RBSOGForce& owner;
    int pickedSeed = Stored::pickSeed(owner.getRandomNumberSeed());
    std::unique_ptr<Engine> builtEngine;
    /// The step count at which a step has begun, and for which `virialListener` waits.
    std::optional<long long> openStep, listenerStep;
    VirialListener virialListener;
};

} // namespace RBSOG
