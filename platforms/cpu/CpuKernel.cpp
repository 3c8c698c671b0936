#include "CpuKernel.h"

#include "ConstraintGroups.h"
#include "StepKernels.h"
#include "UsableCores.h"
#include "openmm/ATMForce.h"
#include "openmm/CMMotionRemover.h"
#include "openmm/CustomCVForce.h"
#include "openmm/cpu/CpuPlatform.h"
#include "openmm/internal/CMMotionRemoverImpl.h"
#include "openmm/internal/hardware.h"
#include "openmm/kernels.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

constexpr int LeastAtomsPerThread = 64;

// OpenMM's default is every core of the machine, whatever share of it this process has. Its threads sleep; ours spin.
int limitThreads(ContextImpl& context) {
    const int threads = platformData(context).threads.getNumThreads();
    const auto& requested = requestedProperties(context);
    const bool isDefault = threads == getNumProcessors() && std::getenv("OPENMM_CPU_THREADS") == nullptr &&
                           requested.count(CpuPlatform::CpuThreads()) + requested.count("CpuThreads") == 0;
    const int limited = isDefault ? std::min(threads, usableCores()) : threads;
    CpuPlatform::getPlatformData(context).propertyValues[CpuPlatform::CpuThreads()] = std::to_string(limited);
    return limited;
}

int teamSize(ContextImpl& context) {
    return std::clamp(context.getSystem().getNumParticles() / LeastAtomsPerThread, 1, limitThreads(context));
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

std::optional<std::string> CpuKernel::takeOverUpdate(ContextImpl& context) {
    auto* integrator = dynamic_cast<LangevinMiddleIntegrator*>(&context.getIntegrator());
    if (integrator == nullptr)
        return "only LangevinMiddleIntegrator's is taken over.";
    const auto [groups, misfit] = findConstraintGroups(context.getSystem());
    if (misfit)
        return join("the constraints around particle ", *misfit,
                    " are neither a triangle nor one atom tied to at most "
                    "three others. With constraints=HBonds, they usually are.");
    kernelOf(*integrator) = createLangevinKernel(
        context, kernelOf(*integrator), LangevinUpdate(groups, context.getSystem().getNumParticles(), routines, team));
    if (!othersUseThreadPool)
        team.linger();
    return {};
}

} // namespace RBSOG
