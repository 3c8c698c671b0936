// Compiled once per instruction set, as the loops are.
#include "Probes.h"

#include "Noise.h"

namespace RBSOG::Simd {
namespace {

template <Floats (*Function)(Floats, Floats)>
void binary(const float* a, const float* b, float* out, int count) {
    for (int n = 0; n < count; n += Width)
        store(out + n, Function(load(a + n), load(b + n)));
}

template <Floats (*Function)(Floats)>
void unary(const float* a, const float* /*b*/, float* out, int count) {
    for (int n = 0; n < count; n += Width)
        store(out + n, Function(load(a + n)));
}

Floats maskedRough(Floats x, Floats flags) {
    return roughInverseSqrt(less(Floats{}, flags), x);
}

template <Pack<1> (*Function)(const Pack<1, Mask>&, const Pack<1>&)>
Floats masked(Floats x, Floats flags) {
    return Function({{less(Floats{}, flags)}}, {{x}})[0];
}

template <bool WantSine>
Floats cosOrSin(Floats turns) {
    Pack<1> cos, sin;
    cosSin<1>({{turns}}, cos, sin);
    return WantSine ? sin[0] : cos[0];
}

template <int Permutations = 1>
bool lookUpVector(const float* table, int size, const uint32_t* indices, float* out) {
    if constexpr (Permutations > MaxPermutations) {
        return false;
    } else {
        if (size > Permutations * PermuteSpan)
            return lookUpVector<Permutations + 1>(table, size, indices, out);
        SmallTable<Permutations> small;
        small.fill(table);
        store(out, small.lookUp(load<Words>(indices)));
        return true;
    }
}

int storeFlagged(uint32_t* out, const float* flags, const uint32_t* values, unsigned* bits) {
    const Mask mask = less(Floats{}, load(flags));
    *bits = bitsOf(mask);
    return storeSelected(out, mask, load<Words>(values));
}

void drawNoise(uint64_t key, float* out, int count) {
    Noise noise(key);
    for (int n = 0; n < count; n += 2 * Width)
        noise.draw(out + n);
}

} // namespace

const Probes Probing::RBSOG_INSTRUCTION_SET = {Width,
                                               RoughError,
                                               binary<maskedRough>,
                                               binary<masked<inverseSqrt<1>>>,
                                               binary<masked<inverseSqrtCubed<1>>>,
                                               unary<inverseSqrt>,
                                               unary<sqrt>,
                                               unary<abs>,
                                               unary<expOfMinus>,
                                               unary<log>,
                                               unary<cosOrSin<false>>,
                                               unary<cosOrSin<true>>,
                                               binary<angleOf>,
                                               binary<min>,
                                               binary<max>,
                                               binary<zipLow>,
                                               binary<zipHigh>,
                                               binary<lowPairs>,
                                               binary<highPairs>,
                                               lookUpVector<>,
                                               storeFlagged,
                                               drawNoise};

} // namespace RBSOG::Simd
