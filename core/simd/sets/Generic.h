// Four lanes on any processor. With OneQuad.h and LaneMasks.h, it lists what an instruction set has to supply.
#pragma once

#include "OneQuad.h"

namespace RBSOG::Simd {
namespace {

/// Bit n is lane n.
RBSOG_INLINE unsigned bitsOf(Mask m) {
    return (m[0] & 1) | (m[1] & 2) | (m[2] & 4) | (m[3] & 8);
}
/// Where a is NaN, these two give b.
RBSOG_INLINE Floats min(Floats a, Floats b) {
    return a < b ? a : b;
}
RBSOG_INLINE Floats max(Floats a, Floats b) {
    return a > b ? a : b;
}
RBSOG_INLINE Floats sqrt(Floats x) {
    for (int lane = 0; lane < Width; lane++)
        x[lane] = __builtin_sqrtf(x[lane]);
    return x;
}
RBSOG_INLINE Reals sqrt(Reals x) {
    return Reals{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
}

constexpr float RoughError = 2e-7F;
/// 1/sqrt(x) to a relative RoughError where the mask is set, and zero elsewhere.
RBSOG_INLINE Floats roughInverseSqrt(Mask m, Floats x) {
    return keep(m, 1.0F / sqrt(x));
}
/// Brings the rough y to single precision, which elsewhere takes a step of Newton's method. Zero stays zero.
RBSOG_INLINE Floats refineInverseSqrt(Floats /*x*/, Floats y) {
    return y;
}

// These four work within each quad.
RBSOG_INLINE Floats zipLow(Floats a, Floats b) {
    return Floats{a[0], b[0], a[1], b[1]};
}
RBSOG_INLINE Floats zipHigh(Floats a, Floats b) {
    return Floats{a[2], b[2], a[3], b[3]};
}
RBSOG_INLINE Floats lowPairs(Floats a, Floats b) {
    return Floats{a[0], a[1], b[0], b[1]};
}
RBSOG_INLINE Floats highPairs(Floats a, Floats b) {
    return Floats{a[2], a[3], b[2], b[3]};
}

/// After fill(values), lookUp(index) gives values[index] for indices below Permutations * PermuteSpan. The values must
/// outlive the table. Here there is no such instruction.
constexpr int PermuteSpan = 0, MaxPermutations = 0;
template <int Permutations>
struct SmallTable {};

/// Writes the lanes of the mask side by side, and returns their number. It may overwrite a whole vector.
RBSOG_INLINE int storeSelected(uint32_t* out, Mask m, Words v) {
    return storeSelectedOneByOne(out, m, v);
}

} // namespace
} // namespace RBSOG::Simd
