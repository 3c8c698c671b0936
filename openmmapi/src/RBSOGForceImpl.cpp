#include "RBSOGForceImpl.h"

#include "StepHooks.h"

using namespace OpenMM;

namespace RBSOG {

void checkPlatform(Platform& platform) {
    registerKernels(platform);
    if (!platform.supportsKernels({CalcRBSOGKernel::Name()}))
        refuse("RBSOGForce: the ", platform.getName(),
               " platform is not supported; CPU and Reference "
               "are. Pass Platform.getPlatformByName('CPU') when you create the Simulation or the Context.");
}

void RBSOGForceImpl::initialize(ContextImpl& context) {
    checkPlatform(context.getPlatform());
    // Found now, so that our reasons for refusing a System come before those of forces further down its list.
    found = std::make_unique<NonbondedTakeover>(owner, context);
    installHooks(context, *this);
}

void RBSOGForceImpl::takeOverForces(ContextImpl& context) {
    builtEngine = std::make_unique<Engine>(owner, context, std::move(*found));
    builtStep = std::make_unique<Step>(context, *builtEngine, barostat);
    found.reset();
}

std::map<std::string, double> RBSOGForceImpl::getDefaultParameters() {
    return {{Stored::Version, Stored::CurrentVersion},
            {Stored::Seed, pickedSeed},
            {Stored::NextStep, 0},
            {Stored::Heat, 0},
            {Stored::HeatIntegral, 0}};
}

double RBSOGForceImpl::calcForcesAndEnergy(ContextImpl& /*context*/, bool includeForces, bool includeEnergy,
                                           int groups) {
    if (!step().ownsEvaluation())
        return engine().addExact(includeForces, includeEnergy, groups);
    step().addForces(groups);
    return 0;
}

} // namespace RBSOG
