// The energy function of a custom force with its parameters, proved to be Lennard-Jones from its structure.
#pragma once

#include "Expression.h"
#include "Globals.h"
#include "LennardJones.h"

#include <memory>
#include <optional>

namespace RBSOG {

/// The parameters of particles, or of bonds. Those with the same values share a class.
struct ParameterClasses {
    /// Adds the next particle or bond.
    void add(const std::vector<double>& parameters);
    int size() const { return static_cast<int>(values.size()); }

    std::vector<int> classOf;
    std::vector<std::vector<double>> values;

private:
    std::map<std::vector<double>, int> index;
};

struct Recognized {
    /// None, if the energy is zero whatever the global parameters are.
    std::optional<LennardJonesForm> form;
    /// Whether it is zero beyond the cutoff.
    bool truncated = true;
    /// For each pair of classes of particles, or for each class of bonds.
    std::vector<LennardJones> coefficients;

    bool isZero() const;
};

/// Its methods throw Unproven if it is not one of our forms, or if a global parameter could make it something else.
class CustomPotential {
public:
    struct Definition {
        std::string energy;
        std::map<std::string, Lepton::CustomFunction*> tables;
        std::vector<std::string> globalNames, parameterNames;
        /// Whether the parameters are those of two particles, and not of one bond.
        bool combinesParticles;
        double cutoff;
        /// Whether the energy counts beyond the cutoff too.
        bool isLongRanged;
    };

    CustomPotential(const Definition& definition, ParameterClasses parameters, const Globals& globals);

    /// Global parameters that are a switch's distances are the exception: it holds for their present values only.
    Recognized recognize(const Globals& globals) const;
    /// Of each particle, or each bond.
    size_t numParameters() const { return numParameterNames; }

    ParameterClasses classes;
    std::vector<std::string> globalNames;

private:
    Recognized prove(const Globals& globals, double cutoff) const;
    std::optional<Recognized> tryToProve(const Globals& globals, double cutoff) const;
    void holdSwitchDistances(const Globals& globals);
    void checkSymmetry(const Recognized& result) const;

    /// Its variables are r, the global parameters, and the others.
    std::shared_ptr<const Expression> energy;
    bool combinesParticles, isLongRanged;
    size_t numParameterNames;
    double cutoff;
    /// For each global parameter, whether a proof has to hold for all its values.
    std::vector<bool> isFree;
};

} // namespace RBSOG
