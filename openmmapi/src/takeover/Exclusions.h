// For each particle, its excluded partners in ascending order.
#pragma once

#include <array>
#include <vector>

namespace RBSOG {

struct Exclusions {
    std::vector<int> start, partners;

    Exclusions(int numParticles, const std::vector<std::array<int, 2>>& pairs);
    bool operator==(const Exclusions& other) const { return start == other.start && partners == other.partners; }
    /// The place of j among the partners of all particles, if it is one of i's; otherwise -1.
    int find(int i, int j) const;
};

} // namespace RBSOG
