// The long-range part: on the mesh, over all modes, or over a random batch with its heat compensated.
#pragma once

#include "AtomMotion.h"
#include "Kernel.h"
#include "MetropolisSampler.h"
#include "Policy.h"
#include "StratifiedSampler.h"

#include <deque>
#include <optional>

namespace RBSOG {

class LongRange {
public:
    /// It keeps a reference to the policy. Call configure() after that has changed.
    LongRange(OpenMM::ContextImpl& context, Team& team, const Policy& policy);

    /// The kernel has to hold the same model.
    void configure(std::shared_ptr<const Model> newModel, CalcRBSOGKernel& newKernel);

    RBSOGForce::LongRangeMethod method() const;
    int batchSize() const;
    MetropolisSampler::PerMeasure acceptanceRates() const;

    Tally addExact(const Frame& frame, Wanted wanted, Vec* forces);
    /// With no heat compensation.
    Tally addEstimate(const Frame& frame, Random::Purpose purpose, long long index, Vec* forces);
    /// What an integrator's step gets. The energy is not meaningful.
    Tally addStep(const Frame& frame, Wanted wanted, Vec* forces);
    /// Books the second half of the work of the last step's batch.
    void endStep(const std::vector<OpenMM::Vec3>& from, const std::vector<OpenMM::Vec3>& to);

private:
    Cell plannedCell(const Cell& cell) const;
    double forceModes(const Cell& cell) const;
    void warnOnce();
    void compensate(double timeStep, double kT);
    void book(double work);
    void draw(const Cell& cell, Random::Purpose purpose, long long index);
    Tally constantTerms(const Cell& cell) const;
    Tally sumModes(const Frame& frame, const Batch& modes, const Vec* velocities);

    OpenMM::ContextImpl& context;
    const Policy& policy;
    Cell origin;
    AtomMotion motion;
    std::shared_ptr<const Model> model;
    CalcRBSOGKernel* kernel = nullptr;
    bool hasWarned = false;

    std::optional<MeshPlan> meshPlan;
    Cell meshCell, allModesCell;
    /// The most recent first. A box may go back and forth between a few planned cells.
    std::deque<StratifiedSampler> samplers;
    Batch everyMode, batch;
    std::vector<Amplitude> amplitudes;
    std::vector<Vec> batchForces;
    bool stepIsOpen = false;
};

} // namespace RBSOG
