// The ways in which a barostat may change the cell, and what the surroundings do about it.
//
// The cell h becomes exp(sum_d x_d D_d) h. The directions D_d are upper triangular, which keeps OpenMM's form of the
// box.
#pragma once

#include "OpenMMTypes.h"
#include "rbsog/RBSOGBarostat.h"

namespace RBSOG {

/// What a barostat holds constant, in kJ/mol and nm.
struct Conditions {
    double kT;
    Vec pressure;
    double tension;
};

/// The Context parameters that hold them. The tension may have none.
struct ParameterNames {
    std::array<std::string, 3> pressure;
    std::string temperature, tension;

    /// Those of a barostat that has conditions of its own.
    static ParameterNames of(const RBSOGBarostat& barostat);
};

class Coupling {
public:
    /// Refuses settings that contradict each other or the cell.
    Coupling(const RBSOGBarostat& barostat, ParameterNames parameterNames, const Cell& cell);

    std::map<std::string, double> defaultParameters() const { return defaults; }
    Conditions conditions(OpenMM::ContextImpl& context) const;

    Matrix strain(const std::vector<double>& amounts) const;
    /// The surroundings' share of the force on the cell, as a virial. It includes the measure of the ensemble.
    Matrix externalVirial(const Conditions& conditions, const Cell& cell) const;
    /// Minus the integral of that along a strain.
    double externalEnergy(const Conditions& conditions, const Cell& cell, const Matrix& strain) const;

    ParameterNames names;
    std::vector<Matrix> directions;

private:
    void chooseDirections(const RBSOGBarostat& barostat);

    std::map<std::string, double> defaults;
    /// The power of each width in the measure. It makes the ensemble that of OpenMM's matching barostat.
    Vec measure{1, 1, 1};
};

} // namespace RBSOG
