// Random kicks heat a system unless a friction matches them. The friction that matches acts on the drawn modes alone,
// so it is only a factor on each mode's force, and it conserves momentum. Its gain is steered until the long-range
// force does no net work. docs/method.md has the formulas.
#pragma once

#include "Modes.h"

namespace RBSOG {

/// All that the compensation remembers from step to step.
struct Heat {
    /// What the random batch has put in so far.
    double netWork = 0;
    /// The memory of the controller that steers it to zero.
    double integral = 0;
};

struct HeatCompensation {
    double timeStep, kT;
    int numAtoms;

    /// The friction's gain xi. Advances the controller by one step.
    double steer(Heat& heat) const;
    /// Multiplies each mode's c by its factor.
    void apply(double gain, const std::vector<Amplitude>& amplitudes, Batch& batch) const;
};

/// The rate at which a mode's force does work.
inline double power(const Mode& mode, const Amplitude& amplitude) {
    return 2 * mode.c * (std::conj(amplitude.rho) * amplitude.current).imag();
}

} // namespace RBSOG
