#include "ModeSums.h"

namespace RBSOG {

void ModeSums::setWaves(const Batch& batch) {
    waves.resize(batch.size());
    maxIndex = {};
    for (size_t n = batch.size(); n-- > 0;) {
        const Miller& m = batch[n].m;
        const bool continues = n + 1 < batch.size() && waves[n + 1].mx == m[0] && waves[n + 1].my == m[1];
        waves[n] = {m[0],
                    m[1],
                    m[2],
                    continues ? waves[n + 1].leftInColumn + 1 : 1,
                    {single(m[0]), single(m[1]), single(m[2])}};
        for (int axis = 0; axis < 3; axis++)
            maxIndex[axis] = std::max(maxIndex[axis], std::abs(m[axis]));
    }
}

void ModeSums::readAtoms(const Charges& charges, const Vec* velocities, Range run, Share& share) const {
    const int most = roundUp(run.end - run.begin, Simd::ModeBlock);
    share.atoms.resize(run.end - run.begin);
    share.q.reserve(most);
    for (auto* buffers : {&share.s, &share.rate, &share.gradient})
        for (Buffer<float>& buffer : *buffers)
            buffer.reserve(most);
    const Matrix toFractional = charges.cell.inverse(), toRate = toFractional * (2 * Pi);
    const auto times = [](const Matrix& upper, const Vec& v) {
        return std::array{dot(upper[0], v), upper[1].y * v.y + upper[1].z * v.z, upper[2].z * v.z};
    };
    constexpr double Rounder = 0x1.8p52; // adding and subtracting it rounds to an integer
    int count = 0;
    for (int atom = run.begin; atom < run.end; atom++) {
        if (charges.values[atom] == 0)
            continue;
        const auto s = times(toFractional, charges.positions[atom]);
        const auto rate = times(toRate, velocities != nullptr ? velocities[atom] : Vec{});
        for (int axis = 0; axis < 3; axis++) {
            share.s[axis][count] = single(s[axis] - ((s[axis] + Rounder) - Rounder));
            share.rate[axis][count] = single(rate[axis]);
        }
        share.q[count] = single(charges.values[atom]);
        share.atoms[count++] = atom;
    }
    share.atoms.resize(count);
    share.job.numAtoms = roundUp(count, Simd::ModeBlock);
    for (int n = count; n < share.job.numAtoms; n++) {
        share.q[n] = 0;
        for (int axis = 0; axis < 3; axis++)
            share.s[axis][n] = share.rate[axis][n] = 0;
    }
}

void ModeSums::describeJob(bool hasVelocities, Share& share) const {
    share.tables.reserve(2UL * Simd::ModeBlock * (2 * (maxIndex[0] + maxIndex[1] + maxIndex[2]) + 3));
    Simd::ModeJob& job = share.job;
    for (int axis = 0; axis < 3; axis++) {
        job.s[axis] = share.s[axis].data();
        job.rate[axis] = hasVelocities ? share.rate[axis].data() : nullptr;
        job.maxIndex[axis] = maxIndex[axis];
    }
    job.q = share.q.data();
    job.waves = waves.data();
    job.numWaves = static_cast<int>(waves.size());
    job.tables = share.tables.data();
}

void ModeSums::computeAmplitudes(const Charges& charges, const Vec* velocities, const Batch& batch,
                                 std::vector<Amplitude>& amplitudes) {
    setWaves(batch);
    team.run([&](int thread) {
        Share& share = shares[thread];
        readAtoms(charges, velocities, team.share(charges.count, thread), share);
        describeJob(velocities != nullptr, share);
        share.sums.reserve(waves.size() * Simd::MaxWidth);
        std::fill_n(share.sums.data(), waves.size() * Simd::MaxWidth, 0.0F);
        routines.amplitudes(share.job, share.sums.data());
    });
    amplitudes.resize(batch.size());
    team.forEach(static_cast<int>(batch.size()), [&](int n) {
        std::array<double, 4> sum{};
        for (const Share& share : shares)
            for (int lane = 0; lane < Simd::MaxWidth; lane++)
                sum[lane % 4] += share.sums[n * Simd::MaxWidth + lane];
        amplitudes[n] = {{sum[0], sum[1]}, {sum[2], sum[3]}};
    });
}

void ModeSums::addForces(const Charges& charges, const Batch& batch, const std::vector<Amplitude>& amplitudes,
                         Vec* forces, Vec* copy) {
    weights.resize(batch.size());
    for (size_t n = 0; n < batch.size(); n++)
        weights[n] = 2 * batch[n].c * std::conj(amplitudes[n].rho);
    team.run([&](int thread) {
        const Share& share = shares[thread];
        const Matrix toCartesian = charges.cell.inverse().transposed() * (2 * Pi);
        const std::array gradient{share.gradient[0].data(), share.gradient[1].data(), share.gradient[2].data()};
        const auto [begin, end] = team.share(charges.count, thread);
        if (copy != nullptr && static_cast<int>(share.atoms.size()) < end - begin)
            std::fill(copy + begin, copy + end, Vec{});
        routines.modeForces(share.job, reinterpret_cast<const float*>(weights.data()), gradient.data());
        for (size_t n = 0; n < share.atoms.size(); n++) {
            const Vec force = toCartesian * Vec{gradient[0][n], gradient[1][n], gradient[2][n]};
            forces[share.atoms[n]] += force;
            if (copy != nullptr)
                copy[share.atoms[n]] = force;
        }
    });
}

} // namespace RBSOG
