// Structure factors and mode forces. A wave is the product of one phase factor from each axis; those are tabulated for
// a block of atoms small enough to stay in the first cache. Waves that share mx and my share that part of the product.
#pragma once

#include "Functions.h"

namespace RBSOG::Simd {
namespace {

constexpr int BlockVectors = Width == 16 ? 4 : 2;
using Block = Pack<BlockVectors>;

struct Phase {
    Block re, im;

    RBSOG_INLINE Phase operator*(const Phase& p) const { return {re * p.re - im * p.im, re * p.im + im * p.re}; }
};

RBSOG_INLINE Block loadBlock(const float* values) {
    return Block::from([&](long i) { return load(values + i * Width); });
}

/// q exp(2 pi i mx sx) for mx >= 0, exp(2 pi i my sy) for any my, and exp(2 pi i mz sz) for any mz.
class PhaseTables {
public:
    RBSOG_INLINE PhaseTables(const ModeJob& job, int firstAtom) {
        auto* next = reinterpret_cast<Phase*>(job.tables);
        for (int axis = 0; axis < 3; axis++) {
            const int last = job.maxIndex[axis];
            Phase* const table = origin[axis] = axis == 0 ? next : next + last;
            next = table + last + 1;
            Phase step, phase{axis == 0 ? loadBlock(job.q + firstAtom) : Block{} + 1.0F, {}};
            cosSin(loadBlock(job.s[axis] + firstAtom), step.re, step.im);
            table[0] = phase;
            for (int m = 1; m <= last; m++) {
                table[m] = phase = phase * step;
                if (axis > 0)
                    table[-m] = {phase.re, 0.0F - phase.im};
            }
        }
    }

    RBSOG_INLINE Phase inPlane(const Wave& wave) const { return origin[0][wave.mx] * origin[1][wave.my]; }
    RBSOG_INLINE const Phase& alongZ(const Wave& wave) const { return origin[2][wave.mz]; }

private:
    Phase* origin[3];
};

RBSOG_INLINE Floats dotBlocks(const Block& a, const Block& b) {
    Floats result = a[0] * b[0];
    for (int i = 1; i < BlockVectors; i++)
        result += a[i] * b[i];
    return result;
}

template <bool Currents>
void addAmplitudes(const ModeJob job, float* sums) {
    for (int atom = 0; atom < job.numAtoms; atom += BlockVectors * Width) {
        const PhaseTables tables(job, atom);
        const auto rate = [&](int axis) { return Currents ? loadBlock(job.rate[axis] + atom) : Block{}; };
        const Block rateX = rate(0), rateY = rate(1), rateZ = rate(2);
        float* out = sums;
        for (const Wave *wave = job.waves, *end = wave + job.numWaves; wave < end;) {
            const Phase plane = tables.inPlane(*wave);
            const Block planeRate = rateX * wave->m[0] + rateY * wave->m[1];
            for (const Wave* const columnEnd = wave + wave->leftInColumn; wave < columnEnd; wave++, out += MaxWidth) {
                const Phase phase = plane * tables.alongZ(*wave);
                const Block kv = planeRate + rateZ * wave->m[2];
                addTo(out, sumWithinQuads(sum(phase.re), sum(phase.im), Currents ? dotBlocks(kv, phase.re) : Floats{},
                                          Currents ? dotBlocks(kv, phase.im) : Floats{}));
            }
        }
    }
}

void amplitudes(const ModeJob& job, float* sums) {
    (job.rate[0] != nullptr ? addAmplitudes<true> : addAmplitudes<false>)(job, sums);
}

void modeForces(const ModeJob& sharedJob, const float* weights, float* const gradient[3]) {
    const ModeJob job = sharedJob;
    for (int atom = 0; atom < job.numAtoms; atom += BlockVectors * Width) {
        const PhaseTables tables(job, atom);
        Block result[3] = {};
        const float* weight = weights;
        for (const Wave *wave = job.waves, *end = wave + job.numWaves; wave < end;) {
            const Phase plane = tables.inPlane(*wave);
            const float mx = wave->m[0], my = wave->m[1];
            Block column{};
            for (const Wave* const columnEnd = wave + wave->leftInColumn; wave < columnEnd; wave++, weight += 2) {
                const Phase phase = plane * tables.alongZ(*wave);
                const Block value = phase.im * weight[0] + phase.re * weight[1];
                column = column + value;
                result[2] = result[2] + value * wave->m[2];
            }
            result[0] = result[0] + column * mx;
            result[1] = result[1] + column * my;
        }
        for (int axis = 0; axis < 3; axis++)
            store(gradient[axis] + atom, result[axis]);
    }
}

} // namespace
} // namespace RBSOG::Simd
