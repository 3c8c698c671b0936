#include "Exclusions.h"

#include <algorithm>
#include <numeric>

namespace RBSOG {

Exclusions::Exclusions(int numParticles, const std::vector<std::array<int, 2>>& pairs)
    : start(numParticles + 1), partners(2 * pairs.size()) {
    for (const auto [i, j] : pairs) {
        start[i]++;
        start[j]++;
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
    for (const auto [i, j] : pairs) {
        partners[--start[i]] = j;
        partners[--start[j]] = i;
    }
    for (int i = 0; i < numParticles; i++)
        std::sort(partners.begin() + start[i], partners.begin() + start[i + 1]);
}

int Exclusions::find(int i, int j) const {
    if (i < 0 || i + 1 >= static_cast<int>(start.size()))
        return -1;
    const auto end = partners.begin() + start[i + 1], found = std::lower_bound(partners.begin() + start[i], end, j);
    return found != end && *found == j ? static_cast<int>(found - partners.begin()) : -1;
}

} // namespace RBSOG
