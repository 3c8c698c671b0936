// Bonded terms, in numbers that no longer say which force they came from.
#pragma once

#include "Errors.h"

#include <array>
#include <cstdint>
#include <vector>

namespace RBSOG {

/// With x a length or an angle: k (x - ideal)^2/2 for the first two, and k (1 + cos(periodicity x - ideal)).
enum class BondedKind : std::uint8_t { HarmonicBond, HarmonicAngle, PeriodicTorsion };

inline int atomsPerTerm(BondedKind kind) {
    switch (kind) {
    case BondedKind::HarmonicBond:
        return 2;
    case BondedKind::HarmonicAngle:
        return 3;
    case BondedKind::PeriodicTorsion:
        return 4;
    }
    fail("there is no bonded term of kind ", static_cast<int>(kind), ".");
}

struct BondedTerm {
    std::array<int, 4> atoms;
    double k, ideal;
    /// Not negative.
    int periodicity;
};

struct BondedList {
    BondedKind kind;
    int forceGroup;
    std::vector<BondedTerm> terms;
};

} // namespace RBSOG
