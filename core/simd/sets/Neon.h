// NEON on little-endian aarch64: four lanes. Generic.h says what each function does.
#pragma once

#include "OneQuad.h"

#include <arm_neon.h>

namespace RBSOG::Simd {
namespace {

RBSOG_INLINE unsigned bitsOf(Mask m) {
    return vaddvq_u32((Words)m & Words{1, 2, 4, 8});
}
RBSOG_INLINE Floats min(Floats a, Floats b) {
    return vminnmq_f32(a, b);
}
RBSOG_INLINE Floats max(Floats a, Floats b) {
    return vmaxnmq_f32(a, b);
}
RBSOG_INLINE Floats sqrt(Floats x) {
    return vsqrtq_f32(x);
}
RBSOG_INLINE Reals sqrt(Reals x) {
    return vsqrtq_f64(x);
}

RBSOG_INLINE Floats refineInverseSqrt(Floats x, Floats y) {
    return y * (Floats)vrsqrtsq_f32(x * y, y);
}
constexpr float RoughError = 2e-5F; // the instruction's 3.3e-3, after one step
RBSOG_INLINE Floats roughInverseSqrt(Mask m, Floats x) {
    return keep(m, refineInverseSqrt(x, vrsqrteq_f32(x)));
}

RBSOG_INLINE Floats zipLow(Floats a, Floats b) {
    return vzip1q_f32(a, b);
}
RBSOG_INLINE Floats zipHigh(Floats a, Floats b) {
    return vzip2q_f32(a, b);
}
RBSOG_INLINE Floats lowPairs(Floats a, Floats b) {
    return (Floats)vzip1q_f64((Reals)a, (Reals)b);
}
RBSOG_INLINE Floats highPairs(Floats a, Floats b) {
    return (Floats)vzip2q_f64((Reals)a, (Reals)b);
}

/// NEON's tables are indexed by byte. These are the four bytes of each word.
RBSOG_INLINE uint8x16_t bytesOf(Words index) {
    return (uint8x16_t)(index * 0x04040404U + 0x03020100U);
}

/// A table of four registers would hold sixteen types, but is more work than the transposition that it would replace.
constexpr int PermuteSpan = 8, MaxPermutations = 1;
template <int Permutations>
struct SmallTable {
    RBSOG_INLINE void fill(const float* values) { bytes = reinterpret_cast<const uint8_t*>(values); }
    RBSOG_INLINE Floats lookUp(Words index) const { return (Floats)vqtbl2q_u8(vld1q_u8_x2(bytes), bytesOf(index)); }

    /// Not a copy: loading it each time puts it in the two adjacent registers that the instruction needs.
    const uint8_t* bytes;
};

RBSOG_INLINE int storeSelected(uint32_t* out, Mask m, Words v) {
    // For each mask, the lanes that it has.
    static constexpr Words Lanes[16] = {{},  {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
                                        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    store(out, vqtbl1q_u8((uint8x16_t)v, bytesOf(Lanes[bitsOf(m)])));
    return -vaddvq_s32(m);
}

} // namespace
} // namespace RBSOG::Simd
