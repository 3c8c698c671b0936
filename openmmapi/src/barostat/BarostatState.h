// What a barostat remembers, kept in Context parameters. Their names and meanings are a stored format (StoredState.h).
#pragma once

#include "openmm/internal/ContextImpl.h"

#include <array>
#include <cstdint>

namespace RBSOG {

class BarostatState {
public:
    /// Both methods declare all of them, so that a State made with one loads with the other.
    enum Item : std::uint8_t {
        /// Six momenta of the Langevin cell, each over the root of its mass.
        Momentum = 0,
        /// The cell's mass is multiplied by two to this power, to carry stiff restraints.
        MassDoublings = 6,
        /// Monte Carlo: the logarithm of the tuned factor on the step size, and the counts of moves.
        LogStepSize,
        Attempts,
        Acceptances,
        /// Stored::MomentumTemperature.
        MomentumTemperature,
        NumItems
    };

    static void addDefaults(std::map<std::string, double>& defaults);

    void load(OpenMM::ContextImpl& context);
    void save(OpenMM::ContextImpl& context);
    double& operator[](size_t item) { return values[item]; }

private:
    std::array<double, NumItems> values{};
};

} // namespace RBSOG
