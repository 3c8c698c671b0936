// A NonbondedForce as OpenMM's kernel would hold it.
#pragma once

#include "Exclusions.h"
#include "Globals.h"
#include "LennardJones.h"
#include "openmm/NonbondedForce.h"
#include "openmm/System.h"

#include <optional>
#include <set>

namespace RBSOG {

/// Of a particle, or of an exception.
struct PairParameters {
    double charge = 0, sigma = 0, epsilon = 0;
};

class NonbondedParameters {
public:
    NonbondedParameters(const OpenMM::NonbondedForce& force, const OpenMM::System& system);

    /// Changes and refuses what the force's updateParametersInContext() would on this platform.
    void update(const OpenMM::NonbondedForce& force, const OpenMM::System& system, const std::string& platform);
    /// Like update(), but the exceptions and the offsets may have changed in any way.
    void readAgain(const OpenMM::NonbondedForce& force, const OpenMM::System& system);

    /// With their offsets applied.
    std::vector<PairParameters> particlesAt(const Globals& globals) const;
    std::vector<PairParameters> exceptionsAt(const Globals& globals) const;
    bool hasLennardJones() const;

    LennardJonesForm form;
    bool periodicExceptions;
    /// The tail correction's energy, times the volume.
    double tail = 0;
    Exclusions excluded{0, {}};
    /// An update can move these, but never the exclusions.
    std::vector<std::array<int, 2>> exceptionPairs;
    /// The global parameters that offsets follow.
    std::set<std::string> globalNames;

private:
    struct Offset {
        std::string parameter;
        int index = 0;
        PairParameters scale;
    };
    struct Table {
        std::vector<PairParameters> values;
        std::vector<Offset> offsets;
        std::vector<PairParameters> at(const Globals& globals) const;
    };

    void readValues(const OpenMM::NonbondedForce& force, const OpenMM::System& system);
    std::vector<bool> findInteracting() const;

    Table particles, exceptions;
    /// For each exception, whether it was ever more than an exclusion.
    std::vector<bool> interacts;
};

} // namespace RBSOG
