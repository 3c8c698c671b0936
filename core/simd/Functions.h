// Elementary functions on vectors, each with its range and error.
#pragma once

#include "Pack.h"

namespace RBSOG::Simd {
namespace {

constexpr float PiF = 3.14159265358979323846F;

/// 1/sqrt(x) for a positive, normal x, to a relative 3e-7 where the mask is set. Zero elsewhere, for any finite x.
template <int N>
RBSOG_INLINE Pack<N> inverseSqrt(const Pack<N, Mask>& mask, const Pack<N>& x) {
    return refineInverseSqrt(x, roughInverseSqrt(mask, x));
}

/// Likewise x^(-3/2), for x from 1e-24 to 1e24, to a relative 1e-6. It takes fewer operations than cubing the above.
template <int N>
RBSOG_INLINE Pack<N> inverseSqrtCubed(const Pack<N, Mask>& mask, const Pack<N>& x) {
    const Pack<N> y = roughInverseSqrt(mask, x), y2 = y * y;
    if constexpr (3 * RoughError < 1e-6F)
        return y2 * y;
    return (y2 * y) * (2.5F - (x * y2) * 1.5F);
}

/// 1/sqrt(x) to a relative 3e-7, and zero up to x = 1e-30.
RBSOG_INLINE Floats inverseSqrt(Floats x) {
    return inverseSqrt<1>({{less(splat(1e-30F), x)}}, {{x}})[0];
}

template <int Degree, int N>
RBSOG_INLINE Pack<N> polynomial(const float* coefficients, const Pack<N>& x) {
    Pack<N> value = x * coefficients[Degree] + coefficients[Degree - 1];
#pragma GCC unroll 20
    for (int power = Degree - 2; power >= 0; power--)
        value = value * x + coefficients[power];
    return value;
}

RBSOG_INLINE Floats abs(Floats x) {
    return (Floats)((Words)x & 0x7FFFFFFFU);
}

/// exp(-x) for x >= 0, to a relative (1 + x) 1e-7. Zero from x = 60 on.
RBSOG_INLINE Floats expOfMinus(Floats x) {
    const Ints whole = __builtin_convertvector(min(x, splat(60)) * 1.44269504F + 0.5F, Ints);
    const Floats rest = __builtin_convertvector(whole, Floats) * 0.693147181F - x;
    constexpr float Taylor[] = {1, 1, 1.0F / 2, 1.0F / 6, 1.0F / 24, 1.0F / 120, 1.0F / 720, 1.0F / 5040};
    return keep(less(x, splat(60)), polynomial<7, 1>(Taylor, {{rest}})[0] * (Floats)((127 - whole) << 23));
}

/// ln(x) for a positive, normal x, to a relative 3e-7.
RBSOG_INLINE Floats log(Floats x) {
    const Ints exponent = ((Ints)x - 0x3F3504F3) >> 23; // leaves a mantissa between sqrt(1/2) and sqrt(2)
    const auto mantissa = (Floats)((Words)x - ((Words)exponent << 23));
    const Floats t = (mantissa - 1.0F) / (mantissa + 1.0F);
    constexpr float Atanh[] = {2, 2.0F / 3, 2.0F / 5, 2.0F / 7, 2.0F / 9};
    return __builtin_convertvector(exponent, Floats) * 0.693147181F + polynomial<4, 1>(Atanh, {{t * t}})[0] * t;
}

/// cos and sin of 2 pi turns, for |turns| <= 1/2, to 5e-7.
template <int N>
RBSOG_INLINE void cosSin(const Pack<N>& turns, Pack<N>& cos, Pack<N>& sin) {
    constexpr float Cos[] = {1, -1.0F / 2, 1.0F / 24, -1.0F / 720, 1.0F / 40320, -1.0F / 3628800, 1.0F / 479001600.0F};
    constexpr float Sin[] = {1, -1.0F / 6, 1.0F / 120, -1.0F / 5040, 1.0F / 362880, -1.0F / 39916800.0F, 1.6059e-10F};
    const Pack<N> half = turns * PiF, half2 = half * half;
    const Pack<N> c = polynomial<6>(Cos, half2), s = polynomial<6>(Sin, half2) * half;
    cos = c * c - s * s;
    sin = (s + s) * c;
}

/// The angle in [0, pi] with this sine and cosine, to 6e-7.
RBSOG_INLINE Floats angleOf(Floats sin, Floats cos) {
    // Halving the acute angle twice brings its tangent below 0.42, where the Taylor series is short.
    const Floats tanHalf = sin / (1.0F + abs(cos)), t = tanHalf / (1.0F + sqrt(1.0F + tanHalf * tanHalf));
    constexpr float Atan[] = {4,          -4.0F / 3, 4.0F / 5,   -4.0F / 7, 4.0F / 9,
                              -4.0F / 11, 4.0F / 13, -4.0F / 15, 4.0F / 17};
    const Floats acute = polynomial<8, 1>(Atan, {{t * t}})[0] * t;
    return choose(less(cos, Floats{}), PiF - acute, acute);
}

} // namespace
} // namespace RBSOG::Simd
