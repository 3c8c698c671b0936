// The short-range terms, pair by pair.
#pragma once

#include "Model.h"
#include "Sums.h"

#include <set>

namespace RBSOG {

class ReferenceShortRange : public ShortRangeSums {
public:
    explicit ReferenceShortRange(const Model& model);

    Tally add(const Frame& frame, Wanted wanted, Vec* forces) override;
    Matrix addCutoffImpulses(const Frame& frame, std::optional<std::uint64_t> sample, Vec* forces) override;

private:
    void addNeighbors(const Frame& frame, Vec* forces, Tally& tally) const;
    void addListedPairs(const Frame& frame, Vec* forces, Tally& tally) const;

    const Model& model;
    std::vector<std::set<int>> exclusions;
};

} // namespace RBSOG
