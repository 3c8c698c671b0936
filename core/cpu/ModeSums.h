// Structure factors and forces for a batch of modes. Each thread has a run of the atoms.
#pragma once

#include "Buffer.h"
#include "Conversions.h"
#include "Sums.h"
#include "Team.h"

namespace RBSOG {

class ModeSums {
public:
    ModeSums(const Simd::Routines& routines, Team& team) : routines(routines), team(team), shares(team.size()) {}

    void computeAmplitudes(const Charges& charges, const Vec* velocities, const Batch& batch,
                           std::vector<Amplitude>& amplitudes);
    void addForces(const Charges& charges, const Batch& batch, const std::vector<Amplitude>& amplitudes, Vec* forces,
                   Vec* copy);

private:
    struct Share {
        /// Those of its run that have a charge.
        std::vector<int> atoms;
        Buffer<float> q, tables, sums;
        std::array<Buffer<float>, 3> s, rate, gradient;
        Simd::ModeJob job;
    };

    void setWaves(const Batch& batch);
    void readAtoms(const Charges& charges, const Vec* velocities, Range run, Share& share) const;
    void describeJob(bool hasVelocities, Share& share) const;

    const Simd::Routines& routines;
    Team& team;
    std::vector<Share> shares;
    std::vector<Simd::Wave> waves;
    Miller maxIndex{};
    std::vector<std::complex<float>> weights;
};

} // namespace RBSOG
