// A vector in space for each lane.
#pragma once

#include "Vector.h"

namespace RBSOG::Simd {
namespace {

template <class Lanes>
struct Triples {
    Lanes x, y, z;

    RBSOG_INLINE Triples operator+(const Triples& v) const { return {x + v.x, y + v.y, z + v.z}; }
    RBSOG_INLINE Triples operator-(const Triples& v) const { return {x - v.x, y - v.y, z - v.z}; }
    RBSOG_INLINE Triples operator-() const { return {-x, -y, -z}; }
    template <class Scale>
    RBSOG_INLINE Triples operator*(Scale s) const {
        return {x * s, y * s, z * s};
    }
};

template <class Lanes>
RBSOG_INLINE Lanes dot(const Triples<Lanes>& a, const Triples<Lanes>& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

template <class Lanes>
RBSOG_INLINE Triples<Lanes> cross(const Triples<Lanes>& a, const Triples<Lanes>& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// From an array with x, y and z for each atom.
RBSOG_INLINE Triples<Reals> gather(const double* array, const int32_t* atoms) {
    const auto component = [&](int axis) {
        return makeReals([&](int lane) { return array[3L * atoms[lane] + axis]; });
    };
    return {component(0), component(1), component(2)};
}

RBSOG_INLINE void scatter(double* array, const int32_t* atoms, const Triples<Reals>& v) {
    RBSOG_FOR(lane, Width / 2) {
        double* const out = array + 3L * atoms[lane];
        out[0] = v.x[lane];
        out[1] = v.y[lane];
        out[2] = v.z[lane];
    }
}

} // namespace
} // namespace RBSOG::Simd
