// What goes into an evaluation of forces, and what comes out of it.
#pragma once

#include "Geometry.h"

namespace RBSOG {

/// A configuration.
struct Frame {
    const Vec* positions;
    Cell cell;
};

struct Wanted {
    bool forces = false, energy = false;
    /// Needs forces.
    bool virial = false;
};

/// The virial is sum f (x) r: minus the derivative of the energy with respect to the strain.
struct Tally {
    double energy = 0;
    Matrix virial;

    Tally& operator+=(const Tally& other) {
        energy += other.energy;
        virial += other.virial;
        return *this;
    }
};

} // namespace RBSOG
