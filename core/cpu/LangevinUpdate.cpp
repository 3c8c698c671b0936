#include "LangevinUpdate.h"

#include "Random.h"

#include <map>

namespace RBSOG {
namespace {

void fillLanesFrom(int firstLane, const ConstraintGroup& group, Simd::GroupBlock& block) {
    for (int lane = firstLane; lane < Simd::GroupsPerBlock; lane++) {
        for (int n = 0; n < group.size; n++) {
            block.atoms[n][lane] = group.atoms[n];
            block.inverseMasses[n][lane] = 1 / group.masses[n];
        }
        for (int n = 0; n < 3; n++)
            block.lengths2[n][lane] = group.lengths[n] * group.lengths[n];
    }
}

} // namespace

LangevinUpdate::LangevinUpdate(const std::vector<ConstraintGroup>& groups, int numAtoms, const Simd::Routines& routines,
                               Team& team)
    : routines(routines), team(team), blocks(team.size()) {
    team.run([&](int thread) {
        struct Filling {
            size_t block;
            int groups;
        };
        std::map<std::pair<int, bool>, Filling> byShape;
        const auto [begin, end] = team.share(numAtoms, thread);
        for (const ConstraintGroup& group : groups) {
            if (group.atoms[0] < begin || group.atoms[0] >= end)
                continue;
            Filling& filling = byShape[{group.size, group.isTriangle}];
            const int lane = filling.groups++ % Simd::GroupsPerBlock;
            if (lane == 0) {
                filling.block = blocks[thread].size();
                blocks[thread].push_back({{}, {}, {}, group.size, group.isTriangle});
            }
            fillLanesFrom(lane, group, blocks[thread][filling.block]);
        }
    });
    std::vector<bool> hasMass(numAtoms);
    for (const ConstraintGroup& group : groups)
        for (int n = 0; n < group.size; n++)
            hasMass[group.atoms[n]] = true;
    for (int atom = 0; atom < numAtoms; atom++)
        if (!hasMass[atom])
            massless.push_back(atom);
}

void LangevinUpdate::advance(const LangevinSettings& settings, const Vec* positions, const Vec* forces, Vec* velocities,
                             Vec* next) const {
    const double damping = std::exp(-settings.friction * settings.timeStep);
    const Simd::UpdateJob job{settings.timeStep, damping,    (1 - damping * damping) * settings.kT,
                              &positions->x,     &forces->x, &velocities->x,
                              &next->x};
    team.run([&](int thread) {
        routines.update(job, blocks[thread].data(), static_cast<int>(blocks[thread].size()),
                        Random(settings.seed, Random::Purpose::Thermostat, thread).bits());
        const auto [begin, end] = team.share(static_cast<int>(massless.size()), thread);
        for (int n = begin; n < end; n++)
            next[massless[n]] = positions[massless[n]];
    });
}

} // namespace RBSOG
