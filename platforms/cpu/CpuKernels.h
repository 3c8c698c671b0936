// The CPU platform's kernels: single precision, SIMD and threads. The work is in the classes that they hold.
#pragma once

#include "InstructionSets.h"
#include "Kernel.h"
#include "LangevinUpdate.h"
#include "ListedForces.h"
#include "Mesh.h"
#include "ModeSums.h"
#include "NeighborForces.h"

namespace RBSOG {

class CpuKernel : public CalcRBSOGKernel {
public:
    using CalcRBSOGKernel::CalcRBSOGKernel;

    std::string instructionSet() const override { return routines.name; }
    int maxSplineOrder() const override { return Simd::MaxSplineOrder; }

    void setModel(std::shared_ptr<const Model> newModel, Team& newTeam) override {
        model = std::move(newModel);
        team = &newTeam;
        neighbors = std::make_unique<NeighborForces>(*model, routines, *team);
        listed = std::make_unique<ListedForces>(model->pairGroups, routines, *team);
        modes = std::make_unique<ModeSums>(*model, routines, *team);
    }

    Tally addShortRange(const Frame& frame, Wanted wanted, Vec* forces) override {
        Tally tally = neighbors->add(frame, wanted, forces);
        return tally += listed->add(frame, ~0, wanted, forces);
    }

    Tally addMesh(const Frame& frame, const MeshPlan& plan, Wanted wanted, Vec* forces) override {
        if (!mesh || !mesh->follows(plan))
            mesh = std::make_unique<Mesh>(*model, plan, routines, *team);
        return mesh->add(frame, wanted, forces);
    }

    void computeAmplitudes(const Frame& frame, const Vec* velocities, const Batch& batch,
                           std::vector<Amplitude>& amplitudes) override {
        modes->computeAmplitudes(frame, velocities, batch, amplitudes);
    }

    void addModeForces(const Frame& frame, const Batch& batch, const std::vector<Amplitude>& amplitudes, Vec* forces,
                       Vec* copy) override {
        modes->addForces(frame, batch, amplitudes, forces, copy);
    }

private:
    const Simd::Routines& routines = chooseRoutines();
    std::shared_ptr<const Model> model;
    Team* team = nullptr;
    std::unique_ptr<NeighborForces> neighbors;
    std::unique_ptr<ListedForces> listed;
    std::unique_ptr<ModeSums> modes;
    std::unique_ptr<Mesh> mesh;
};

class CpuBondedKernel : public CalcBondedKernel {
public:
    using CalcBondedKernel::CalcBondedKernel;

    void setTerms(const std::vector<BondedList>& lists, Team& team) override {
        listed = std::make_unique<ListedForces>(lists, routines, team);
    }

    double addForces(const Frame& frame, int groups, Wanted wanted, Vec* forces) override {
        return listed->add(frame, groups, wanted, forces).energy;
    }

private:
    const Simd::Routines& routines = chooseRoutines();
    std::unique_ptr<ListedForces> listed;
};

class CpuLangevinKernel : public LangevinUpdateKernel {
public:
    using LangevinUpdateKernel::LangevinUpdateKernel;

    void setGroups(const std::vector<ConstraintGroup>& groups, int numAtoms, Team& team) override {
        update = std::make_unique<LangevinUpdate>(groups, numAtoms, routines, team);
    }

    void advance(const LangevinSettings& settings, const Vec* positions, const Vec* forces, Vec* velocities,
                 Vec* next) override {
        update->advance(settings, positions, forces, velocities, next);
    }

private:
    const Simd::Routines& routines = chooseRoutines();
    std::unique_ptr<LangevinUpdate> update;
};

} // namespace RBSOG
