// Lennard-Jones on vectors, for the pair loop and for listed pairs. shared/LennardJones.cpp has the plain formulas.
#pragma once

#include "Functions.h"

namespace RBSOG::Simd {
namespace {

template <int N>
struct LennardJonesValue {
    /// -r^4 dU/dr, so that the force over r is this times r^-5.
    Pack<N> scaledForce, energy;
};

/// `a` and `b` are 12 and 6 times the coefficients. Pairs whose inverse distance is zero get no force.
template <Switch Kind, int N>
RBSOG_INLINE LennardJonesValue<N> lennardJones(const LennardJonesShape& shape, const Pack<N>& a, const Pack<N>& b,
                                               const Pack<N>& r2, const Pack<N>& inverse, const Pack<N>& inverse3) {
    const Pack<N> inverse6 = inverse3 * inverse3;
    const Pack<N> plainEnergy = (a * inverse6 * (1.0F / 12) - b * (1.0F / 6)) * inverse6;
    if constexpr (Kind == ForceSwitch) {
        // The switched branch of each power crosses the plain one where the switch starts, so a minimum selects it.
        const float c3 = shape.inverseCutoff3, k12 = shape.repulsionScale, k6 = shape.attractionScale;
        const Pack<N> u = inverse6 * k12 - k12 * c3 * c3, v = inverse3 * k6 - k6 * c3;
        const Pack<N> inner = plainEnergy - (a * (shape.shift / 12) - b * (1.0F / 6)) * shape.shift;
        const Pack<N> outer = a * u * u * (1 / (12 * k12)) - b * v * v * (1 / (6 * k6));
        return {a * (min(inverse6, u) * inverse3) - b * min(inverse3, v),
                RBSOG_EACH(N, choose(less(r2[i], splat(shape.start * shape.start)), inner[i], outer[i]))};
    }
    const Pack<N> plainForce = (a * inverse6 - b) * inverse3;
    if constexpr (Kind == PotentialSwitch) {
        const Pack<N> scaled = (r2 * inverse - shape.start) * shape.inverseWidth;
        const Pack<N> t = RBSOG_EACH(N, max(scaled[i], Floats{})), t2 = t * t, rest = (t - t2) * r2;
        const Pack<N> value = 1.0F - t2 * t * (10.0F + t * (t * 6.0F - 15.0F));
        return {plainForce * value + plainEnergy * rest * rest * (30 * shape.inverseWidth), plainEnergy * value};
    }
    return {plainForce, plainEnergy};
}

} // namespace
} // namespace RBSOG::Simd
