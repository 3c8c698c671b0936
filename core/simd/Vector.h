// Vectors of RBSOG_WIDTH floats, on the compiler's vector extensions. Intrinsics appear here and nowhere else.
// A quad is four neighbouring lanes. Everything has internal linkage; Routines.h says why.
#pragma once

#include "Routines.h"

#if RBSOG_WIDTH > 4
#include <immintrin.h>
#endif

#define RBSOG_INLINE inline __attribute__((always_inline))
/// A loop that is unrolled, so that the arrays it indexes stay in registers.
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define RBSOG_FOR(index, count) _Pragma("GCC unroll 8") for (int index = 0; index < (count); index++)

namespace RBSOG::Simd {
namespace {

constexpr int Width = RBSOG_WIDTH, Quads = Width / 4;

using Floats = float __attribute__((vector_size(4 * Width)));
using Ints = int32_t __attribute__((vector_size(4 * Width)));
using Words = uint32_t __attribute__((vector_size(4 * Width)));
using Quad = float __attribute__((vector_size(16)));

template <class Vector = Floats>
RBSOG_INLINE Vector load(const void* address) {
    Vector v;
    __builtin_memcpy(&v, address, sizeof v);
    return v;
}

template <class Vector>
RBSOG_INLINE void store(void* address, Vector v) {
    __builtin_memcpy(address, &v, sizeof v);
}

template <class Vector>
RBSOG_INLINE void addTo(float* address, Vector v) {
    store(address, load<Vector>(address) + v);
}

RBSOG_INLINE Floats splat(float x) {
    return x - Floats{};
}

RBSOG_INLINE Ints laneIndices() {
    constexpr int32_t Indices[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load<Ints>(Indices);
}

#if RBSOG_WIDTH == 16

using Mask = __mmask16;
RBSOG_INLINE Mask less(Floats a, Floats b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}
RBSOG_INLINE Mask less(Words a, Words b) {
    return _mm512_cmplt_epu32_mask((__m512i)a, (__m512i)b);
}
RBSOG_INLINE Mask shareBits(Words a, Words b) {
    return _mm512_test_epi32_mask((__m512i)a, (__m512i)b);
}
RBSOG_INLINE Mask both(Mask a, Mask b) {
    return _kand_mask16(a, b);
}
RBSOG_INLINE unsigned bitsOf(Mask m) {
    return m;
}
RBSOG_INLINE Floats keep(Mask m, Floats v) {
    return _mm512_maskz_mov_ps(m, v);
}
RBSOG_INLINE Floats choose(Mask m, Floats a, Floats b) {
    return _mm512_mask_mov_ps(b, m, a);
}
RBSOG_INLINE Floats min(Floats a, Floats b) {
    return _mm512_min_ps(a, b);
}
RBSOG_INLINE Floats max(Floats a, Floats b) {
    return _mm512_max_ps(a, b);
}
RBSOG_INLINE Floats sqrt(Floats x) {
    return _mm512_sqrt_ps(x);
}
RBSOG_INLINE Floats roughInverseSqrt(Mask m, Floats x) {
    return _mm512_maskz_rsqrt14_ps(m, x);
}
RBSOG_INLINE Floats zipLow(Floats a, Floats b) {
    return _mm512_unpacklo_ps(a, b);
}
RBSOG_INLINE Floats zipHigh(Floats a, Floats b) {
    return _mm512_unpackhi_ps(a, b);
}
RBSOG_INLINE Floats lowPairs(Floats a, Floats b) {
    return _mm512_shuffle_ps(a, b, 0x44);
}
RBSOG_INLINE Floats highPairs(Floats a, Floats b) {
    return _mm512_shuffle_ps(a, b, 0xEE);
}

template <class AddressOf>
RBSOG_INLINE Floats loadQuads(AddressOf at) {
    __m512 v = _mm512_broadcast_f32x4(load<Quad>(at(0)));
    v = _mm512_mask_broadcast_f32x4(v, 0x00F0, load<Quad>(at(1)));
    v = _mm512_mask_broadcast_f32x4(v, 0x0F00, load<Quad>(at(2)));
    return _mm512_mask_broadcast_f32x4(v, 0xF000, load<Quad>(at(3)));
}

RBSOG_INLINE Quad addQuads(Floats v) {
    const __m256 half = _mm512_castps512_ps256(v) + _mm512_extractf32x8_ps(v, 1);
    return _mm256_castps256_ps128(half) + _mm256_extractf128_ps(half, 1);
}

RBSOG_INLINE Words spreadOverQuads(const uint32_t* words) {
    return (Words)_mm512_permutexvar_epi32((__m512i)(laneIndices() >> 2), _mm512_castsi128_si512(load<__m128i>(words)));
}

RBSOG_INLINE void storeFirstOfQuads(float* out, Floats v) {
    store(out, _mm512_castps512_ps128(_mm512_permutexvar_ps((__m512i)(laneIndices() << 2), v)));
}

constexpr int PermuteSpan = 32, MaxPermutations = 2;
template <int Permutations>
RBSOG_INLINE Floats lookUp(const float* table, Words index) {
    if constexpr (Permutations == 1)
        return _mm512_permutex2var_ps(load(table), (__m512i)index, load(table + 16));
    // The lanes that the first permutation leaves out keep their index for the second.
    const Mask low = less(index, Words{} + PermuteSpan);
    const __m512 some = _mm512_mask2_permutex2var_ps(load(table), (__m512i)index, low, load(table + 16));
    return _mm512_mask2_permutex2var_ps(load(table + 32), (__m512i)some, _knot_mask16(low), load(table + 48));
}

RBSOG_INLINE int storeSelected(uint32_t* out, Mask m, Words v) {
    store(out, _mm512_maskz_compress_epi32(m, (__m512i)v));
    return __builtin_popcount(m);
}

RBSOG_INLINE void loadClusters(const Cluster* const c[], Floats& x, Floats& y, Floats& z, Floats& q) {
    const auto join = [](const float* low, const float* high) {
        return _mm512_insertf32x8(_mm512_castps256_ps512(load<__m256>(low)), load<__m256>(high), 1);
    };
    const __m512 xy01 = join(c[0]->x, c[1]->x), xy23 = join(c[2]->x, c[3]->x);
    const __m512 zq01 = join(c[0]->z, c[1]->z), zq23 = join(c[2]->z, c[3]->z);
    x = _mm512_shuffle_f32x4(xy01, xy23, 0x88);
    y = _mm512_shuffle_f32x4(xy01, xy23, 0xDD);
    z = _mm512_shuffle_f32x4(zq01, zq23, 0x88);
    q = _mm512_shuffle_f32x4(zq01, zq23, 0xDD);
}

RBSOG_INLINE void addToClusters(Cluster* const c[], Floats x, Floats y, Floats z) {
    const __m512 xy01 = _mm512_shuffle_f32x4(x, y, 0x44), xy23 = _mm512_shuffle_f32x4(x, y, 0xEE);
    // Each picks one quad of x, y and z; the fourth quad of the result lands in the unused q.
    addTo(c[0]->x, _mm512_shuffle_f32x4(xy01, z, 0x08));
    addTo(c[1]->x, _mm512_shuffle_f32x4(xy01, z, 0x1D));
    addTo(c[2]->x, _mm512_shuffle_f32x4(xy23, z, 0x28));
    addTo(c[3]->x, _mm512_shuffle_f32x4(xy23, z, 0x3D));
}

#else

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
RBSOG_INLINE Floats keep(Mask m, Floats v) {
    return (Floats)(m & (Ints)v);
}
RBSOG_INLINE Floats choose(Mask m, Floats a, Floats b) {
    return m ? a : b;
}

#if RBSOG_WIDTH == 8

RBSOG_INLINE unsigned bitsOf(Mask m) {
    return _mm256_movemask_ps((Floats)m);
}
RBSOG_INLINE Floats min(Floats a, Floats b) {
    return _mm256_min_ps(a, b);
}
RBSOG_INLINE Floats max(Floats a, Floats b) {
    return _mm256_max_ps(a, b);
}
RBSOG_INLINE Floats sqrt(Floats x) {
    return _mm256_sqrt_ps(x);
}
RBSOG_INLINE Floats roughInverseSqrt(Mask m, Floats x) {
    return keep(m, _mm256_rsqrt_ps(x));
}
RBSOG_INLINE Floats zipLow(Floats a, Floats b) {
    return _mm256_unpacklo_ps(a, b);
}
RBSOG_INLINE Floats zipHigh(Floats a, Floats b) {
    return _mm256_unpackhi_ps(a, b);
}
RBSOG_INLINE Floats lowPairs(Floats a, Floats b) {
    return _mm256_shuffle_ps(a, b, 0x44);
}
RBSOG_INLINE Floats highPairs(Floats a, Floats b) {
    return _mm256_shuffle_ps(a, b, 0xEE);
}

template <class AddressOf>
RBSOG_INLINE Floats loadQuads(AddressOf at) {
    return _mm256_insertf128_ps(_mm256_castps128_ps256(load<Quad>(at(0))), load<Quad>(at(1)), 1);
}

RBSOG_INLINE Quad addQuads(Floats v) {
    return _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
}

constexpr int PermuteSpan = 8, MaxPermutations = 1;
template <int Permutations>
RBSOG_INLINE Floats lookUp(const float* table, Words index) {
    return _mm256_permutevar8x32_ps(load(table), (__m256i)index);
}

RBSOG_INLINE void addToClusters(Cluster* const c[], Floats x, Floats y, Floats z) {
    addTo(c[0]->x, _mm256_permute2f128_ps(x, y, 0x20));
    addTo(c[0]->z, _mm256_castps256_ps128(z));
    addTo(c[1]->x, _mm256_permute2f128_ps(x, y, 0x31));
    addTo(c[1]->z, _mm256_extractf128_ps(z, 1));
}

#else

RBSOG_INLINE unsigned bitsOf(Mask m) {
    return (m[0] & 1) | (m[1] & 2) | (m[2] & 4) | (m[3] & 8);
}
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
RBSOG_INLINE Floats roughInverseSqrt(Mask m, Floats x) {
    return keep(m, 1.0F / sqrt(x));
}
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

template <class AddressOf>
RBSOG_INLINE Floats loadQuads(AddressOf at) {
    return load(at(0));
}

RBSOG_INLINE Quad addQuads(Floats v) {
    return v;
}

constexpr int PermuteSpan = 0, MaxPermutations = 0;
template <int Permutations>
Floats lookUp(const float* table, Words index);

RBSOG_INLINE void addToClusters(Cluster* const c[], Floats x, Floats y, Floats z) {
    addTo(c[0]->x, x);
    addTo(c[0]->y, y);
    addTo(c[0]->z, z);
}

#endif

RBSOG_INLINE Words spreadOverQuads(const uint32_t* words) {
    Words v{};
    for (int lane = 0; lane < Width; lane++)
        v[lane] = words[lane / 4];
    return v;
}

RBSOG_INLINE void storeFirstOfQuads(float* out, Floats v) {
    for (int quad = 0; quad < Quads; quad++)
        out[quad] = v[4 * quad];
}

RBSOG_INLINE int storeSelected(uint32_t* out, Mask m, Words v) {
    int count = 0;
    for (int lane = 0; lane < Width; lane++) {
        out[count] = v[lane];
        count -= m[lane];
    }
    return count;
}

RBSOG_INLINE void loadClusters(const Cluster* const c[], Floats& x, Floats& y, Floats& z, Floats& q) {
    x = loadQuads([&](int n) { return c[n]->x; });
    y = loadQuads([&](int n) { return c[n]->y; });
    z = loadQuads([&](int n) { return c[n]->z; });
    q = loadQuads([&](int n) { return c[n]->q; });
}

#endif

/// Half as many lanes as Floats.
using Reals = double __attribute__((vector_size(4 * Width)));

template <class Make>
RBSOG_INLINE Reals makeReals(Make make) {
#if RBSOG_WIDTH == 16
    return Reals{make(0), make(1), make(2), make(3), make(4), make(5), make(6), make(7)};
#elif RBSOG_WIDTH == 8
    return Reals{make(0), make(1), make(2), make(3)};
#else
    return Reals{make(0), make(1)};
#endif
}

RBSOG_INLINE Reals widen(const float* values) {
    using Half = float __attribute__((vector_size(2 * Width)));
    return __builtin_convertvector(load<Half>(values), Reals);
}

RBSOG_INLINE Reals sqrt(Reals x) {
#if RBSOG_WIDTH == 16
    return _mm512_sqrt_pd(x);
#elif RBSOG_WIDTH == 8
    return _mm256_sqrt_pd(x);
#else
    return Reals{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

using Doubles = double __attribute__((vector_size(32)));

/// (x, y, z, 0), without reading past z.
RBSOG_INLINE Doubles loadThree(const double* xyz) {
#if RBSOG_WIDTH == 16
    return _mm256_maskz_loadu_pd(7, xyz);
#elif RBSOG_WIDTH == 8
    return _mm256_maskload_pd(xyz, _mm256_set_epi64x(0, -1, -1, -1));
#else
    return Doubles{xyz[0], xyz[1], xyz[2], 0};
#endif
}

RBSOG_INLINE Quad toQuad(Doubles v) {
#if RBSOG_WIDTH > 4
    return _mm256_cvtpd_ps(v);
#else
    return __builtin_convertvector(v, Quad);
#endif
}

/// Transposes the 4x4 block that the four vectors have in each quad.
RBSOG_INLINE void transposeQuads(Floats& a, Floats& b, Floats& c, Floats& d) {
    const Floats abLow = zipLow(a, b), abHigh = zipHigh(a, b), cdLow = zipLow(c, d), cdHigh = zipHigh(c, d);
    a = lowPairs(abLow, cdLow);
    b = highPairs(abLow, cdLow);
    c = lowPairs(abHigh, cdHigh);
    d = highPairs(abHigh, cdHigh);
}

/// Each quad of the result holds that quad's sums of a, b, c and d.
RBSOG_INLINE Floats sumWithinQuads(Floats a, Floats b, Floats c, Floats d) {
    const Floats ab = zipLow(a, b) + zipHigh(a, b), cd = zipLow(c, d) + zipHigh(c, d);
    return lowPairs(ab, cd) + highPairs(ab, cd);
}

RBSOG_INLINE double total(Floats v) {
    const Quad q = addQuads(v);
    return (static_cast<double>(q[0]) + q[1]) + (static_cast<double>(q[2]) + q[3]);
}

/// The lanes below `count`.
RBSOG_INLINE Mask firstLanes(int count) {
    return less((Words)laneIndices(), Words{} + static_cast<uint32_t>(count));
}

} // namespace
} // namespace RBSOG::Simd
