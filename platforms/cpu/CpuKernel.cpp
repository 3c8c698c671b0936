#include "CpuKernel.h"

#include "ConstraintGroups.h"
#include "StepKernels.h"
#include "openmm/ATMForce.h"
#include "openmm/CMMotionRemover.h"
#include "openmm/CustomCVForce.h"
#include "openmm/cpu/CpuPlatform.h"
#include "openmm/internal/CMMotionRemoverImpl.h"
#include "openmm/kernels.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

constexpr int LeastAtomsPerThread = 64;

int teamSize(ContextImpl& context) {
    return std::clamp(context.getSystem().getNumParticles() / LeastAtomsPerThread, 1,
                      platformData(context).threads.getNumThreads());
}

/// The CPU platform's neighbour list, or its arrays in single precision. Another plugin's force may use anything.
bool mayUseSharedBuffers(const Force& force) {
    const std::string type = typeid(force).name();
    const bool isKnown = type.rfind("N6OpenMM", 0) == 0 || type.rfind("N5RBSOG", 0) == 0;
    return !isKnown || isOneOf<NonbondedForce, CustomNonbondedForce, CustomGBForce, CustomManyParticleForce,
                               GBSAOBCForce, GayBerneForce, ConstantPotentialForce, LCPOForce>(force);
}

bool mayUseThreadPool(const Force& force) {
    return mayUseSharedBuffers(force) ||
           isOneOf<HarmonicAngleForce, PeriodicTorsionForce, RBTorsionForce, CustomCVForce, ATMForce>(force);
}

bool anyOther(ContextImpl& context, const ForceSet& ours, bool (*predicate)(const Force&)) {
    const std::vector<ForceImpl*>& impls = context.getForceImpls();
    return std::any_of(impls.begin(), impls.end(), [&](const ForceImpl* impl) {
        return ours.count(&impl->getOwner()) == 0 && predicate(impl->getOwner());
    });
}

} // namespace

CpuKernel::CpuKernel(const Platform& platform, ContextImpl& context) : HostKernel(platform, teamSize(context)) {}

std::unique_ptr<ShortRangeSums> CpuKernel::createShortRangeSums(const Model& model) {
    return std::make_unique<CpuShortRangeSums>(model, routines, team);
}

void CpuKernel::setBondedTerms(const std::vector<BondedList>& lists) {
    bonded = withOpenMMErrors([&] { return std::make_unique<ListedForces>(lists, routines, team); });
}

double CpuKernel::addBonded(const Frame& frame, int groups, Wanted wanted, Vec* forces) {
    return bonded->add(frame, groups, wanted, forces).energy;
}

void CpuKernel::takeOverBookkeeping(ContextImpl& context, const ForceSet& ours) {
    othersUseThreadPool = anyOther(context, ours, mayUseThreadPool);
    if (!anyOther(context, ours, mayUseSharedBuffers)) {
        CpuPlatform::PlatformData& data = CpuPlatform::getPlatformData(context);
        data.cutoff = 0; // which stops the shared neighbour list from being built
        data.isPeriodic = false;
        data.exclusions = {};
        forceArrayKernelOf(context) = createForceArrayKernel(context, team);
    }
    for (ForceImpl* impl : context.getForceImpls())
        if (auto* remover = dynamic_cast<CMMotionRemoverImpl*>(impl))
            kernelOf(*remover) = createDriftKernel(context, remover->getOwner(), team);
}

void CpuKernel::takeOverUpdate(ContextImpl& context) {
    auto* integrator = dynamic_cast<LangevinMiddleIntegrator*>(&context.getIntegrator());
    const auto groups = integrator != nullptr ? findConstraintGroups(context.getSystem()) : std::nullopt;
    if (!groups)
        return;
    kernelOf(*integrator) = createLangevinKernel(
        context, kernelOf(*integrator), LangevinUpdate(*groups, context.getSystem().getNumParticles(), routines, team));
    if (!othersUseThreadPool)
        team.linger();
}

} // namespace RBSOG
