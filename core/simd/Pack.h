// N vectors that go through each operation together. Their chains of dependent instructions then overlap, which a
// processor cannot arrange by itself for chains as long as the pair loop's.
#pragma once

#include "Vector.h"

namespace RBSOG::Simd {
namespace {

template <int N, class Item = Floats>
struct Pack {
    Item item[N];

    RBSOG_INLINE Item& operator[](int i) { return item[i]; }
    RBSOG_INLINE const Item& operator[](int i) const { return item[i]; }
};

template <int N, class Make>
RBSOG_INLINE auto makePack(Make make) {
    Pack<N, decltype(make(0))> pack;
#pragma GCC unroll 4
    for (int i = 0; i < N; i++)
        pack[i] = make(i);
    return pack;
}

#define RBSOG_EACH(N, expression) makePack<N>([&](int i) __attribute__((always_inline)) { return expression; })

template <int First, int Count, int N, class Item>
RBSOG_INLINE Pack<Count, Item> slice(const Pack<N, Item>& pack) {
    return RBSOG_EACH(Count, pack[First + i]);
}

#define RBSOG_PACK_OPERATOR(op)                                                                                        \
    template <int N>                                                                                                   \
    RBSOG_INLINE Pack<N> operator op(const Pack<N>& a, const Pack<N>& b) {                                             \
        return RBSOG_EACH(N, a[i] op b[i]);                                                                            \
    }                                                                                                                  \
    template <int N>                                                                                                   \
    RBSOG_INLINE Pack<N> operator op(const Pack<N>& a, float b) {                                                      \
        return RBSOG_EACH(N, a[i] op b);                                                                               \
    }                                                                                                                  \
    template <int N>                                                                                                   \
    RBSOG_INLINE Pack<N> operator op(float a, const Pack<N>& b) {                                                      \
        return RBSOG_EACH(N, a op b[i]);                                                                               \
    }
RBSOG_PACK_OPERATOR(+)
RBSOG_PACK_OPERATOR(-)
RBSOG_PACK_OPERATOR(*)

template <int N>
RBSOG_INLINE Pack<N> min(const Pack<N>& a, const Pack<N>& b) {
    return RBSOG_EACH(N, min(a[i], b[i]));
}

template <int N>
RBSOG_INLINE Pack<N> keep(const Pack<N, Mask>& mask, const Pack<N>& v) {
    return RBSOG_EACH(N, keep(mask[i], v[i]));
}

template <int N>
RBSOG_INLINE Floats sum(const Pack<N>& v) {
    Floats result = v[0];
    for (int i = 1; i < N; i++)
        result += v[i];
    return result;
}

} // namespace
} // namespace RBSOG::Simd
