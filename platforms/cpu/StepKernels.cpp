#include "StepKernels.h"

#include "HostArrays.h"
#include "openmm/cpu/CpuPlatform.h"
#include "openmm/kernels.h"
#include "openmm/reference/ReferenceVirtualSites.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

class ForceArrayKernel : public CalcForcesAndEnergyKernel {
public:
    ForceArrayKernel(const Platform& platform, Team& team) : CalcForcesAndEnergyKernel(Name(), platform), team(team) {}
    void initialize(const System& /*system*/) override {}

    void beginComputation(ContextImpl& context, bool includeForces, bool /*includeEnergy*/, int /*groups*/) override {
        const auto& data = platformData(context);
        if (!includeForces) { // the last forces have to outlast an evaluation of the energy alone
            kept.resize(data.numParticles);
            kept.swap(*data.forces);
        }
        Vec* const forces = view(*data.forces);
        team.forEach(data.numParticles, [&](int i) { forces[i] = {}; });
        for (const auto& parameter : context.getParameters())
            (*data.energyParameterDerivatives)[parameter.first] = 0;
    }

    double finishComputation(ContextImpl& context, bool includeForces, bool /*includeEnergy*/, int /*groups*/,
                             bool& /*valid*/) override {
        const auto& data = platformData(context);
        if (includeForces)
            data.virtualSites->distributeForces(context.getSystem(), *data.positions, *data.forces,
                                                data.periodicBoxVectors);
        else
            kept.swap(*data.forces);
        return 0;
    }

private:
    Team& team;
    std::vector<Vec3> kept;
};

class DriftKernel : public RemoveCMMotionKernel {
public:
    DriftKernel(const Platform& platform, Team& team) : RemoveCMMotionKernel(Name(), platform), team(team) {}

    void initialize(const System& system, const CMMotionRemover& force) override {
        frequency = force.getFrequency();
        for (int i = 0; i < system.getNumParticles(); i++)
            totalMass += masses.emplace_back(system.getParticleMass(i));
    }

    void execute(ContextImpl& context) override {
        if (context.getStepCount() % frequency != 0)
            return;
        const Team::Awake awake(team);
        const int numAtoms = static_cast<int>(masses.size());
        Vec* const velocities = velocitiesOf(context);
        const Vec momentum = team.sum([&](int thread) {
            const auto [begin, end] = team.share(numAtoms, thread);
            Vec sum;
            for (int i = begin; i < end; i++)
                sum += velocities[i] * masses[i];
            return sum;
        });
        const Vec drift = momentum * (1 / totalMass);
        team.forEach(numAtoms, [&](int i) {
            if (masses[i] != 0)
                velocities[i] -= drift;
        });
    }

private:
    Team& team;
    int frequency = 1;
    std::vector<double> masses;
    double totalMass = 0;
};

class LangevinKernel : public IntegrateLangevinMiddleStepKernel {
public:
    LangevinKernel(ContextImpl& context, const Kernel& original, LangevinUpdate update)
        : IntegrateLangevinMiddleStepKernel(Name(), context.getPlatform()), original(original),
          update(std::move(update)) {}
    void initialize(const System& /*system*/, const LangevinMiddleIntegrator& /*integrator*/) override {}

    void execute(ContextImpl& context, const LangevinMiddleIntegrator& integrator) override {
        auto& data = platformData(context);
        const LangevinSettings settings{integrator.getStepSize(), integrator.getFriction(),
                                        Boltzmann * integrator.getTemperature(), drawSeed(context)};
        next.resize(data.numParticles);
        update.advance(settings, positionsOf(context), view(*data.forces), velocitiesOf(context), view(next));
        data.positions->swap(next);
        data.virtualSites->computePositions(context.getSystem(), *data.positions, data.periodicBoxVectors);
        data.time += settings.timeStep;
        data.stepCount++;
    }

    double computeKineticEnergy(ContextImpl& context, const LangevinMiddleIntegrator& integrator) override {
        return original.getAs<IntegrateLangevinMiddleStepKernel>().computeKineticEnergy(context, integrator);
    }

private:
    /// 60 bits from the CPU platform's generator, which follows the integrator's seed and is part of a checkpoint.
    static long long drawSeed(ContextImpl& context) {
        CpuRandom& random = CpuPlatform::getPlatformData(context).random;
        long long bits = 0;
        for (int part = 0; part < 3; part++)
            bits = (bits << 20) + static_cast<long long>(random.getUniformRandom(0) * 0x1p20F);
        return bits;
    }

    Kernel original;
    LangevinUpdate update;
    std::vector<Vec3> next;
};

} // namespace

Kernel createForceArrayKernel(ContextImpl& context, Team& team) {
    return {new ForceArrayKernel(context.getPlatform(), team)};
}

Kernel createDriftKernel(ContextImpl& context, const CMMotionRemover& remover, Team& team) {
    Kernel kernel(new DriftKernel(context.getPlatform(), team));
    kernel.getAs<DriftKernel>().initialize(context.getSystem(), remover);
    return kernel;
}

Kernel createLangevinKernel(ContextImpl& context, const Kernel& original, LangevinUpdate update) {
    return {new LangevinKernel(context, original, std::move(update))};
}

} // namespace RBSOG
