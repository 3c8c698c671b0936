// Custom forces that are Lennard-Jones, as OpenMM's kernels would hold them. What is not throws Unproven.
#pragma once

#include "CustomPotential.h"
#include "Exclusions.h"
#include "openmm/CustomBondForce.h"
#include "openmm/CustomNonbondedForce.h"

#include <set>

namespace RBSOG {

class CustomPairs {
public:
    /// The force has to have this cutoff and these exclusions.
    CustomPairs(const OpenMM::CustomNonbondedForce& force, const Globals& globals, double cutoff,
                const Exclusions& excluded);

    /// Changes and refuses what the force's updateParametersInContext() would.
    void update(const Globals& globals);
    void checkExclusions(const Exclusions& excluded) const;

    Recognized recognize(const Globals& globals) const { return pairs.recognize(globals); }
    /// The energy of the long-range correction, times the volume, given what recognize() returned.
    double tail(const Recognized& terms, const Globals& globals) const;
    const ParameterClasses& classes() const { return pairs.potential.classes; }
    std::set<std::string> globalNames() const;

    const OpenMM::CustomNonbondedForce* original;

private:
    /// The expression, with the switching function that OpenMM applies to it.
    struct Switched {
        CustomPotential potential;
        std::string expression;
        double cutoff;
        std::optional<double> switchStart;

        Recognized recognize(const Globals& globals) const;
        double tail(const Recognized& terms) const;
    };

    Switched read(const Globals& globals, double cutoff, std::optional<double> switchStart) const;

    bool hasTail, isPeriodic = true;
    std::vector<int> tableVersions;
    Switched pairs;
    /// Where an update has made the correction follow other settings than the pairs do.
    std::optional<Switched> otherTail;
};

class CustomBonds {
public:
    /// Each bond has to be one of these pairs.
    CustomBonds(const OpenMM::CustomBondForce& force, const Globals& globals, double cutoff,
                const Exclusions& excluded);

    /// Changes and refuses what the force's updateParametersInContext() would.
    void update();

    Recognized recognize(const Globals& globals) const;
    const ParameterClasses& classes() const { return potential.classes; }
    std::set<std::string> globalNames() const { return {potential.globalNames.begin(), potential.globalNames.end()}; }

    const OpenMM::CustomBondForce* original;
    bool isPeriodic;
    std::vector<std::array<int, 2>> pairs;

private:
    CustomPotential potential;
};

} // namespace RBSOG
