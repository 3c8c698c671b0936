// Lets ordinary code call the functions on vectors, which have internal linkage. As in Routines.h, only data crosses.
#pragma once

#include "Routines.h"

namespace RBSOG::Simd {

/// out = f(a, b), one vector at a time. `count` is a multiple of MaxWidth.
using Probe = void (*)(const float* a, const float* b, float* out, int count);

struct Probes {
    int width;
    float roughError;
    /// These three are masked by b > 0.
    Probe roughInverseSqrt, inverseSqrt, inverseSqrtCubed;
    Probe guardedInverseSqrt, sqrt, abs, expOfMinus, log, cos, sin, angleOf, min, max;
    Probe zipLow, zipHigh, lowPairs, highPairs;
    /// One vector from a table, with the fewest permutations for its size. False if the instruction set has too few.
    bool (*lookUp)(const float* table, int size, const uint32_t* indices, float* out);
    /// Stores those of one vector's values whose flag is positive. `bits` gets the mask.
    int (*storeSelected)(uint32_t* out, const float* flags, const uint32_t* values, unsigned* bits);
    /// `count` is a multiple of 2 MaxWidth.
    void (*noise)(uint64_t key, float* out, int count);
};

namespace Probing {
extern const Probes portable, avx2, avx512;
}

} // namespace RBSOG::Simd
