// Counter-based random numbers: a function of (seed, purpose, index) alone, so a checkpoint needs to hold no generator.
#pragma once

#include "Geometry.h"

#include <cstdint>

namespace RBSOG {

class Random {
public:
    enum class Purpose : std::uint8_t { Batch = 1, GuideBatch, Barostat, Thermostat };

    Random(std::int64_t seed, Purpose purpose, std::int64_t index)
        : key(mix(mix(mix(seed + Increment) + static_cast<std::uint64_t>(purpose)) + index * Increment)) {}

    std::uint64_t bits() { return mix(key += Increment); }

    /// In the open interval (0, 1).
    double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

    double normal() {
        const double radius = std::sqrt(-2 * std::log(uniform()));
        return radius * std::cos(2 * Pi * uniform());
    }

private:
    // The constants of SplitMix64 (Steele, Lea and Flood, 2014).
    static constexpr std::uint64_t Increment = 0x9e3779b97f4a7c15;
    static constexpr std::uint64_t mix(std::uint64_t bits) {
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31);
    }

    std::uint64_t key;
};

} // namespace RBSOG
