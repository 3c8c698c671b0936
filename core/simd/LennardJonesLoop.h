// Lennard-Jones on vectors, for the pair loop and for listed pairs. method/LennardJones.cpp has the plain formulas.
#pragma once

#include "Functions.h"

namespace RBSOG::Simd {
namespace {

// In all of these, `a` and `b` are 12 and 6 times the coefficients, and a pair whose inverse distance is zero gets no
// force. Used together, they share their common terms once they are inlined.

template <int N>
RBSOG_INLINE Pack<N> plainEnergy(const Pack<N>& a, const Pack<N>& b, const Pack<N>& inverse6) {
    return (a * inverse6 * (1.0F / 12) - b * (1.0F / 6)) * inverse6;
}

/// How far into the potential switch a pair is, from 0 to 1.
template <int N>
RBSOG_INLINE Pack<N> switchDepth(const LennardJonesShape& shape, const Pack<N>& r2, const Pack<N>& inverse) {
    const Pack<N> scaled = (r2 * inverse - shape.start) * shape.inverseWidth;
    return RBSOG_EACH(N, max(scaled[i], Floats{}));
}

template <int N>
RBSOG_INLINE Pack<N> switchValue(const Pack<N>& t) {
    return 1.0F - t * t * t * (10.0F + t * (t * 6.0F - 15.0F));
}

/// -r^4 dU/dr, so that the force over r is this times r^-5.
template <Switch Kind, int N>
RBSOG_INLINE Pack<N> lennardJonesForce(const LennardJonesShape& shape, const Pack<N>& a, const Pack<N>& b,
                                       const Pack<N>& r2, const Pack<N>& inverse, const Pack<N>& inverse3) {
    const Pack<N> inverse6 = inverse3 * inverse3;
    if constexpr (Kind == ForceSwitch) {
        // The switched branch of each power crosses the plain one where the switch starts, so a minimum selects it.
        const float c3 = shape.inverseCutoff3, k12 = shape.repulsionScale, k6 = shape.attractionScale;
        return a * (min(inverse6, inverse6 * k12 - k12 * c3 * c3) * inverse3) -
               b * min(inverse3, inverse3 * k6 - k6 * c3);
    } else if constexpr (Kind == PotentialSwitch) {
        const Pack<N> t = switchDepth(shape, r2, inverse), rest = (t - t * t) * r2;
        return (a * inverse6 - b) * inverse3 * switchValue(t) +
               plainEnergy(a, b, inverse6) * rest * rest * (30 * shape.inverseWidth);
    } else {
        return (a * inverse6 - b) * inverse3;
    }
}

template <Switch Kind, int N>
RBSOG_INLINE Pack<N> lennardJonesEnergy(const LennardJonesShape& shape, const Pack<N>& a, const Pack<N>& b,
                                        const Pack<N>& r2, const Pack<N>& inverse, const Pack<N>& inverse3) {
    const Pack<N> inverse6 = inverse3 * inverse3;
    if constexpr (Kind == ForceSwitch) {
        const float c3 = shape.inverseCutoff3, k12 = shape.repulsionScale, k6 = shape.attractionScale;
        const Pack<N> u = inverse6 * k12 - k12 * c3 * c3, v = inverse3 * k6 - k6 * c3;
        const Pack<N> inner = plainEnergy(a, b, inverse6) - (a * (shape.shift / 12) - b * (1.0F / 6)) * shape.shift;
        const Pack<N> outer = a * u * u * (1 / (12 * k12)) - b * v * v * (1 / (6 * k6));
        return RBSOG_EACH(N, choose(less(r2[i], splat(shape.start * shape.start)), inner[i], outer[i]));
    } else if constexpr (Kind == PotentialSwitch) {
        return plainEnergy(a, b, inverse6) * switchValue(switchDepth(shape, r2, inverse));
    } else {
        return plainEnergy(a, b, inverse6);
    }
}

} // namespace
} // namespace RBSOG::Simd
