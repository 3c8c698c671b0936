#include "Silence.h"

#include "Messages.h"
#include "openmm/internal/CustomBondForceImpl.h"
#include "openmm/internal/CustomNonbondedForceImpl.h"
#include "openmm/internal/HarmonicAngleForceImpl.h"
#include "openmm/internal/HarmonicBondForceImpl.h"
#include "openmm/internal/NonbondedForceImpl.h"
#include "openmm/internal/PeriodicTorsionForceImpl.h"
#include "openmm/kernels.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

using OnUpdate = std::function<void(const Force&)>;

template <class Base, class Owner>
class SilentKernel : public Base {
public:
    SilentKernel(const Platform& platform, OnUpdate onUpdate)
        : Base(Base::Name(), platform), onUpdate(std::move(onUpdate)) {}
    void initialize(const System&, const Owner&) override {}
    double execute(ContextImpl&, bool, bool) override { return 0; }
    void copyParametersToContext(ContextImpl&, const Owner& force, int, int) override { onUpdate(force); }

private:
    OnUpdate onUpdate;
};

class SilentNonbondedKernel : public CalcNonbondedForceKernel {
public:
    SilentNonbondedKernel(const Platform& platform, OnUpdate onUpdate)
        : CalcNonbondedForceKernel(Name(), platform), onUpdate(std::move(onUpdate)) {}
    void initialize(const System&, const NonbondedForce&) override {}
    double execute(ContextImpl&, bool, bool, bool, bool) override { return 0; }
    void copyParametersToContext(ContextImpl&, const NonbondedForce& force, int, int, int, int) override {
        onUpdate(force);
    }
    void getPMEParameters(double&, int&, int&, int&) const override {
        refuse("NonbondedForce: this Context has no PME parameters, because an RBSOGForce has replaced PME.");
    }
    void getLJPMEParameters(double& alpha, int& nx, int& ny, int& nz) const override {
        getPMEParameters(alpha, nx, ny, nz);
    }

private:
    OnUpdate onUpdate;
};

template <class Impl, class Replacement>
void replaceKernel(ForceImpl& impl, const Platform& platform, const OnUpdate& onUpdate) {
    if (auto* typed = dynamic_cast<Impl*>(&impl))
        kernelOf(*typed) = Kernel(new Replacement(platform, onUpdate));
}

} // namespace

void silence(ContextImpl& context, const ForceSet& forces, const OnUpdate& onUpdate) {
    const Platform& platform = context.getPlatform();
    for (ForceImpl* impl : context.getForceImpls()) {
        if (forces.count(&impl->getOwner()) == 0)
            continue;
        replaceKernel<NonbondedForceImpl, SilentNonbondedKernel>(*impl, platform, onUpdate);
        replaceKernel<CustomNonbondedForceImpl, SilentKernel<CalcCustomNonbondedForceKernel, CustomNonbondedForce>>(
            *impl, platform, onUpdate);
        replaceKernel<CustomBondForceImpl, SilentKernel<CalcCustomBondForceKernel, CustomBondForce>>(*impl, platform,
                                                                                                     onUpdate);
        replaceKernel<HarmonicBondForceImpl, SilentKernel<CalcHarmonicBondForceKernel, HarmonicBondForce>>(
            *impl, platform, onUpdate);
        replaceKernel<HarmonicAngleForceImpl, SilentKernel<CalcHarmonicAngleForceKernel, HarmonicAngleForce>>(
            *impl, platform, onUpdate);
        replaceKernel<PeriodicTorsionForceImpl, SilentKernel<CalcPeriodicTorsionForceKernel, PeriodicTorsionForce>>(
            *impl, platform, onUpdate);
    }
}

} // namespace RBSOG
