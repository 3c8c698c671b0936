// What dynamics uses for the long-range part, given the user's settings, the box and the integrator.
#pragma once

#include "Integrators.h"
#include "Series.h"
#include "rbsog/RBSOGForce.h"

namespace RBSOG {

class Policy {
public:
    /// Below this temperature the compensation is not validated. In K.
    static constexpr double LeastTemperature = 100;

    /// Checks and copies the settings.
    Policy(const RBSOGForce& force, const OpenMM::Integrator& integrator);

    /// `forceModes` is Series::forceModes of the box.
    RBSOGForce::LongRangeMethod method(double forceModes) const;
    int batchSize(double forceModes) const;
    /// Whether the random batch is Auto's choice rather than the user's.
    bool isAutomatic() const;
    bool compensates() const { return useCompensation && isLeapfrog(*integrator); }
    /// Why a random batch would bias this run, or nothing.
    std::string objection(double forceModes) const;

    RBSOGForce::LongRangeMethod requested;
    RBSOGForce::Sampler sampler;
    int level, seed;

private:
    double neededSize(double forceModes) const;
    int recommendedSize(double forceModes) const;

    const OpenMM::Integrator* integrator;
    int requestedSize;
    bool useCompensation;
};

} // namespace RBSOG
