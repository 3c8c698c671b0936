#include "StepHooks.h"

#include "Integrators.h"
#include "RBSOGForceImpl.h"
#include "openmm/CompoundIntegrator.h"
#include "openmm/kernels.h"

#include <utility>

using namespace OpenMM;

namespace RBSOG {
namespace {

using Vectors = std::vector<Vec3>;

/// Stands in the place of a kernel of OpenMM's, and keeps it.
template <class Interface>
class Wrapper : public Interface {
public:
    Wrapper(const Kernel& original, ContextImpl& context, RBSOGForceImpl& force)
        : Interface(Interface::Name(), context.getPlatform()), force(force), handle(original),
          inner(handle.getAs<Interface>()) {}

protected:
    RBSOGForceImpl& force;
    Kernel handle;
    Interface& inner;
};

template <class Hook>
void wrap(Kernel& kernel, ContextImpl& context, RBSOGForceImpl& force) {
    kernel = Kernel(new Hook(kernel, context, force));
}

class EvaluationHook : public Wrapper<CalcForcesAndEnergyKernel> {
public:
    using Wrapper::Wrapper;
    void beginComputation(ContextImpl& context, bool forces, bool energy, int groups) override {
        force.step().beginEvaluation(forces, energy);
        inner.beginComputation(context, forces, energy, groups);
    }

    void initialize(const System& system) override { inner.initialize(system); }
    double finishComputation(ContextImpl& context, bool forces, bool energy, int groups, bool& valid) override {
        return inner.finishComputation(context, forces, energy, groups, valid);
    }
};

template <class Interface, class Owner>
class LeapfrogHook : public Wrapper<Interface> {
public:
    using Wrapper<Interface>::Wrapper;
    void execute(ContextImpl& context, const Owner& integrator) override {
        this->inner.execute(context, integrator);
        this->force.step().close();
    }

    void initialize(const System& system, const Owner& owner) override { this->inner.initialize(system, owner); }
    double computeKineticEnergy(ContextImpl& context, const Owner& integrator) override {
        return this->inner.computeKineticEnergy(context, integrator);
    }
};

class NoseHooverHook : public LeapfrogHook<IntegrateNoseHooverStepKernel, NoseHooverIntegrator> {
public:
    using LeapfrogHook::LeapfrogHook;
    using Chain = NoseHooverChain;
    using Pair = std::pair<double, double>;
    using Table = std::vector<std::vector<double>>;

    Pair propagateChain(ContextImpl& c, const Chain& chain, Pair energy, double timeStep) override {
        return inner.propagateChain(c, chain, energy, timeStep);
    }
    double computeHeatBathEnergy(ContextImpl& c, const Chain& chain) override {
        return inner.computeHeatBathEnergy(c, chain);
    }
    Pair computeMaskedKineticEnergy(ContextImpl& c, const Chain& chain, bool download) override {
        return inner.computeMaskedKineticEnergy(c, chain, download);
    }
    void scaleVelocities(ContextImpl& c, const Chain& chain, Pair by) override { inner.scaleVelocities(c, chain, by); }
    void createCheckpoint(ContextImpl& c, std::ostream& out) const override { inner.createCheckpoint(c, out); }
    void loadCheckpoint(ContextImpl& c, std::istream& in) override { inner.loadCheckpoint(c, in); }
    void getChainStates(ContextImpl& c, Table& x, Table& v) const override { inner.getChainStates(c, x, v); }
    void setChainStates(ContextImpl& c, const Table& x, const Table& v) override { inner.setChainStates(c, x, v); }
};

class ProgramHook : public Wrapper<IntegrateCustomStepKernel> {
public:
    using Wrapper::Wrapper;
    void execute(ContextImpl& context, CustomIntegrator& integrator, bool& forcesAreValid) override {
        const Step::Program program(force.step());
        inner.execute(context, integrator, forcesAreValid);
        force.step().close();
    }

    using Values = std::vector<double>;
    void initialize(const System& system, const CustomIntegrator& owner) override { inner.initialize(system, owner); }
    double computeKineticEnergy(ContextImpl& c, CustomIntegrator& integrator, bool& forcesAreValid) override {
        return inner.computeKineticEnergy(c, integrator, forcesAreValid);
    }
    void getGlobalVariables(ContextImpl& c, Values& values) const override { inner.getGlobalVariables(c, values); }
    void setGlobalVariables(ContextImpl& c, const Values& values) override { inner.setGlobalVariables(c, values); }
    void getPerDofVariable(ContextImpl& c, int n, Vectors& v) const override { inner.getPerDofVariable(c, n, v); }
    void setPerDofVariable(ContextImpl& c, int n, const Vectors& v) override { inner.setPerDofVariable(c, n, v); }
};

void hookPrograms(Integrator& integrator, ContextImpl& context, RBSOGForceImpl& force) { // NOLINT(misc-no-recursion)
    if (auto* custom = dynamic_cast<CustomIntegrator*>(&integrator))
        wrap<ProgramHook>(kernelOf(*custom), context, force);
    if (auto* compound = dynamic_cast<CompoundIntegrator*>(&integrator))
        for (int i = 0; i < compound->getNumIntegrators(); i++)
            hookPrograms(compound->getIntegrator(i), context, force);
}

void hookIntegrator(ContextImpl& context, RBSOGForceImpl& force) {
    Integrator& integrator = context.getIntegrator();
    if (const auto reason = force.engine().kernel().takeOverUpdate(context))
        force.step().warnOnFirstStep(join("RBSOGForce: the update of the ", classNameOf(integrator),
                                          " stays with OpenMM, which can cost much of the speed: ", *reason));
    if (!isLeapfrog(integrator))
        hookPrograms(integrator, context, force);
    else if (auto* langevin = dynamic_cast<LangevinMiddleIntegrator*>(&integrator))
        wrap<LeapfrogHook<IntegrateLangevinMiddleStepKernel, LangevinMiddleIntegrator>>(kernelOf(*langevin), context,
                                                                                        force);
    else if (auto* verlet = dynamic_cast<VerletIntegrator*>(&integrator))
        wrap<LeapfrogHook<IntegrateVerletStepKernel, VerletIntegrator>>(kernelOf(*verlet), context, force);
    else
        wrap<NoseHooverHook>(kernelOf(dynamic_cast<NoseHooverIntegrator&>(integrator)), context, force);
}

class SetUpHook : public Wrapper<UpdateStateDataKernel> {
public:
    using Wrapper::Wrapper;
    void setVelocities(ContextImpl& context, const Vectors& velocities) override {
        if (!std::exchange(isSetUp, true))
            hookIntegrator(context, force);
        inner.setVelocities(context, velocities);
    }

    using Context = ContextImpl;
    void initialize(const System& system) override { inner.initialize(system); }
    double getTime(const Context& c) const override { return inner.getTime(c); }
    void setTime(Context& c, double time) override { inner.setTime(c, time); }
    long long getStepCount(const Context& c) const override { return inner.getStepCount(c); }
    void setStepCount(const Context& c, long long count) override { inner.setStepCount(c, count); }
    void getPositions(Context& c, Vectors& x, bool wrapped) override { inner.getPositions(c, x, wrapped); }
    void setPositions(Context& c, const Vectors& x) override { inner.setPositions(c, x); }
    void getVelocities(Context& c, Vectors& v) override { inner.getVelocities(c, v); }
    void computeShiftedVelocities(Context& c, double t, Vectors& v) override {
        inner.computeShiftedVelocities(c, t, v);
    }
    void getForces(Context& c, Vectors& f) override { inner.getForces(c, f); }
    void getEnergyParameterDerivatives(Context& c, std::map<std::string, double>& derivatives) override {
        inner.getEnergyParameterDerivatives(c, derivatives);
    }
    void getPeriodicBoxVectors(Context& c, Vec3& u, Vec3& v, Vec3& w) const override {
        inner.getPeriodicBoxVectors(c, u, v, w);
    }
    void setPeriodicBoxVectors(Context& c, const Vec3& u, const Vec3& v, const Vec3& w) override {
        inner.setPeriodicBoxVectors(c, u, v, w);
    }
    void createCheckpoint(Context& c, std::ostream& out) override { inner.createCheckpoint(c, out); }
    void loadCheckpoint(Context& c, std::istream& in) override { inner.loadCheckpoint(c, in); }

private:
    bool isSetUp = false;
};

class LastForce : public ForceImpl {
public:
    explicit LastForce(RBSOGForceImpl& force) : force(force) {}
    void initialize(ContextImpl& context) override {
        force.takeOverForces(context);
        wrap<EvaluationHook>(forceArrayKernelOf(context), context, force);
        wrap<SetUpHook>(stateKernelOf(context), context, force);
    }
    void updateContextState(ContextImpl& /*context*/, bool& /*forcesInvalid*/) override { force.step().open(); }

    const Force& getOwner() const override { return force.getOwner(); }
    double calcForcesAndEnergy(ContextImpl&, bool, bool, int) override { return 0; }
    std::map<std::string, double> getDefaultParameters() override { return {}; }
    std::vector<std::string> getKernelNames() override { return {}; }

private:
    RBSOGForceImpl& force;
};

} // namespace

void installHooks(ContextImpl& context, RBSOGForceImpl& force) {
    // The Context initializes its Impls by index, so it reaches one that is added on the way, and deletes it with the
    // rest.
    context.getForceImpls().push_back(new LastForce(force));
}

} // namespace RBSOG
