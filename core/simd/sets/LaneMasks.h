// Masks for instruction sets with no registers for them: a lane is all ones or all zeros.
#pragma once

#include "Types.h"

namespace RBSOG::Simd {
namespace {

using Mask = Ints;
RBSOG_INLINE Mask less(Floats a, Floats b) {
    return a < b;
}
RBSOG_INLINE Mask less(Words a, Words b) {
    return a < b;
}
RBSOG_INLINE Mask shareBits(Words a, Words b) {
    return (a & b) != 0;
}
RBSOG_INLINE Mask both(Mask a, Mask b) {
    return a & b;
}
/// v where the mask is set, and zero elsewhere.
RBSOG_INLINE Floats keep(Mask m, Floats v) {
    return (Floats)(m & (Ints)v);
}
/// a where the mask is set, and b elsewhere.
RBSOG_INLINE Floats choose(Mask m, Floats a, Floats b) {
    return m ? a : b;
}

RBSOG_INLINE int storeSelectedOneByOne(uint32_t* out, Mask m, Words v) {
    int count = 0;
    for (int lane = 0; lane < Width; lane++) {
        out[count] = v[lane];
        count -= m[lane];
    }
    return count;
}

} // namespace
} // namespace RBSOG::Simd
