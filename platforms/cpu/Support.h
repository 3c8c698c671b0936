// Small pieces that the CPU kernel's parts share.
#pragma once

#include "Model.h"
#include "simd/Routines.h"

#include <cstdlib>
#include <memory>
#include <new>

namespace RBSOG {

/// An array aligned for SIMD, with MaxWidth spare items at its end. Pages that are never touched cost no memory.
template <class Item>
class Buffer {
public:
    /// If it has to grow, everything in it becomes zero.
    void reserve(size_t count) {
        if (count + Simd::MaxWidth <= capacity)
            return;
        capacity = count + count / 8 + Simd::MaxWidth;
        size_t bytes = capacity * sizeof(Item) + Alignment;
        memory.reset(std::calloc(bytes, 1));
        void* start = memory.get();
        if (start == nullptr)
            throw std::bad_alloc();
        items = static_cast<Item*>(std::align(Alignment, capacity * sizeof(Item), start, bytes));
    }

    Item* data() const { return items; }
    Item& operator[](size_t index) const { return items[index]; }

private:
    static constexpr size_t Alignment = 64;
    struct Free {
        void operator()(void* pointer) const { std::free(pointer); }
    };

    std::unique_ptr<void, Free> memory;
    Item* items = nullptr;
    size_t capacity = 0;
};

inline int roundUp(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

/// floor(x) for |x| < 2^62. The baseline of x86-64 has no instruction for std::floor.
inline double roundDown(double x) {
    const auto truncated = static_cast<double>(static_cast<long long>(x));
    return truncated > x ? truncated - 1 : truncated;
}

inline float single(double x) {
    return static_cast<float>(x);
}

inline Tally toTally(const Simd::Sums& sums) {
    const double* const w = sums.virial;
    return {sums.energy, {{{{w[0], w[3], w[4]}, {w[3], w[1], w[5]}, {w[4], w[5], w[2]}}}}};
}

inline Simd::LennardJonesShape toShape(const LennardJonesForm& form) {
    Simd::LennardJonesShape shape{};
    shape.kind = form.kind == LennardJonesForm::ForceSwitch       ? Simd::ForceSwitch
                 : form.kind == LennardJonesForm::PotentialSwitch ? Simd::PotentialSwitch
                                                                  : Simd::NoSwitch;
    shape.cutoff2 = single(form.cutoff * form.cutoff);
    shape.start = single(form.start);
    shape.inverseWidth = single(1 / (form.cutoff - form.start));
    shape.repulsionScale = single(form.repulsionScale());
    shape.attractionScale = single(form.attractionScale());
    shape.inverseCutoff3 = single(std::pow(form.cutoff, -3));
    shape.shift = single(std::pow(form.start * form.cutoff, -3));
    return shape;
}

} // namespace RBSOG
