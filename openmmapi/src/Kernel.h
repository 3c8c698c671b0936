// What a platform supplies: the loops over atoms. Everything that is the same on all platforms, the choice of modes
// above all, stays outside.
#pragma once

#include "MeshPlan.h"
#include "Model.h"
#include "Team.h"
#include "openmm/KernelImpl.h"

namespace RBSOG {

class CalcRBSOGKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "CalcRBSOGForce"; }
    explicit CalcRBSOGKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    virtual std::string instructionSet() const = 0;
    virtual int maxSplineOrder() const = 0;
    /// Called once. Other parameters get another kernel.
    virtual void setModel(std::shared_ptr<const Model> model, Team& team) = 0;

    // Each of these adds to `forces`. addShortRange may do so even where no forces are wanted.

    /// Pairs inside the cutoff, exclusions and listed pairs.
    virtual Tally addShortRange(const Frame& frame, Wanted wanted, Vec* forces) = 0;
    virtual Tally addMesh(const Frame& frame, const MeshPlan& plan, Wanted wanted, Vec* forces) = 0;
    /// `velocities` may be null, which leaves the currents zero.
    virtual void computeAmplitudes(const Frame& frame, const Vec* velocities, const Batch& batch,
                                   std::vector<Amplitude>& amplitudes) = 0;
    /// Follows computeAmplitudes on the same frame and modes; only their coefficients may have changed. If `copy` is
    /// not null, the forces on charged atoms are also written there.
    virtual void addModeForces(const Frame& frame, const Batch& batch, const std::vector<Amplitude>& amplitudes,
                               Vec* forces, Vec* copy) = 0;
};

/// Bonds, angles and torsions, on the platforms where ours are faster than OpenMM's.
class CalcBondedKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "CalcRBSOGBondedTerms"; }
    explicit CalcBondedKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    virtual void setTerms(const std::vector<BondedList>& lists, Team& team) = 0;
    /// Returns the energy of the lists in `groups`.
    virtual double addForces(const Frame& frame, int groups, Wanted wanted, Vec* forces) = 0;
};

/// LangevinMiddleIntegrator's update, on the platforms where ours is faster than OpenMM's.
class LangevinUpdateKernel : public OpenMM::KernelImpl {
public:
    static std::string Name() { return "RBSOGLangevinUpdate"; }
    explicit LangevinUpdateKernel(const OpenMM::Platform& platform) : KernelImpl(Name(), platform) {}

    /// Atoms in no group do not move.
    virtual void setGroups(const std::vector<ConstraintGroup>& groups, int numAtoms, Team& team) = 0;
    /// Writes the new positions of all atoms to `next`.
    virtual void advance(const LangevinSettings& settings, const Vec* positions, const Vec* forces, Vec* velocities,
                         Vec* next) = 0;
};

/// Gives a platform our kernels, if we have any for it. Each new Context calls this, so users never have to.
void registerKernels(OpenMM::Platform& platform);

} // namespace RBSOG
