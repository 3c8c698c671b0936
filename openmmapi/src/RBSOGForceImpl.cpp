#include "RBSOGForceImpl.h"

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
    const auto sources = std::make_shared<Sources>(owner, context.getSystem());
    const auto takeOver = [this, &context, sources] {
        builtEngine = std::make_unique<Engine>(owner, context, std::move(*sources));
    };
    // A step that a barostat or a bad position aborts must not open, or the next getState() would be taken for it.
    const auto open = [this, &context] {
        engine().prepareStep();
        openStep = context.getStepCount();
    };
    afterAllForces(context, owner, takeOver, open);
}

std::map<std::string, double> RBSOGForceImpl::getDefaultParameters() {
    return {{Stored::Version, Stored::CurrentVersion},
            {Stored::Seed, pickedSeed},
            {Stored::Heat, 0},
            {Stored::HeatIntegral, 0}};
}

void RBSOGForceImpl::updateContextState(ContextImpl& context, bool& /*forcesInvalid*/) {
    Stored::checkVersion(context);
}

void RBSOGForceImpl::sendVirial(ContextImpl& context, VirialListener listener) {
    if (isLeapfrog(context.getIntegrator())) {
        virialListener = std::move(listener);
        listenerStep = context.getStepCount();
    } else {
        listener(engine().probe(false).virial);
    }
}

double RBSOGForceImpl::calcForcesAndEnergy(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) {
    if (openStep != context.getStepCount())
        openStep.reset(); // it has ended, and stays so if setState() brings its count back
    // Monte Carlo moves also come after a step has begun, but they ask for the energy.
    if (!openStep || includeEnergy || !includeForces)
        return engine().evaluate(includeForces, includeEnergy, groups);
    if (isLeapfrog(context.getIntegrator()))
        openStep.reset();
    const bool isAwaited = std::exchange(listenerStep, {}) == context.getStepCount();
    const Matrix virial = engine().step(groups, isAwaited);
    if (isAwaited)
        virialListener(virial);
    return 0;
}

} // namespace RBSOG
