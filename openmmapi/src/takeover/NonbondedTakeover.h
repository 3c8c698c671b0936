// The forces that an RBSOGForce takes over: which they are, and copies of them as the Context last saw them.
#pragma once

#include "Exclusions.h"
#include "Internals.h"
#include "Recognition.h"
#include "rbsog/RBSOGForce.h"

namespace RBSOG {

class NonbondedTakeover {
public:
    template <class Force>
    struct Source {
        /// Null for an RBSOGForce that was filled in by hand.
        const Force* original;
        std::unique_ptr<Force> copy;
        /// The force group in which its terms count.
        int group;
    };

    /// Finds the NonbondedForce, or refuses the System.
    NonbondedTakeover(const RBSOGForce& owner, OpenMM::ContextImpl& context);

    /// Adds the custom forces that are Lennard-Jones. OpenMM has to have checked them first.
    void addCustomForces(const Globals& globals, int integratedGroups);
    /// Copies one force again, or with null all of them and the owner's settings.
    void refresh(const OpenMM::Force* force);

    ForceSet originals() const;
    /// The current values of the global parameters that matter.
    Globals selectGlobals(const Globals& all) const;
    /// The groups that have short-range terms, as a mask.
    int directGroups() const;
    /// Notes the groups of one of a step's evaluations.
    void noteIntegrated(int groups) { groupsOfStep |= groups; }
    /// Warns, once, if the step before asked for the NonbondedForce's group but not for the one that its terms are in.
    void checkLastStep();

    double cutoff() const { return nonbonded.copy->getCutoffDistance(); }
    /// Checks the NonbondedForce's parameters too.
    Exclusions exclusions() const;
    /// The form of the NonbondedForce's own Lennard-Jones terms, if it has any.
    std::optional<LennardJonesForm> nonbondedForm() const;
    /// What a custom force is, if it can be computed along with the NonbondedForce. Under a force switch that the owner
    /// asks for, that is its form.
    std::optional<Recognized> interpret(const OpenMM::CustomNonbondedForce& force, const Globals& globals,
                                        const Exclusions& excluded) const;
    std::optional<Recognized> interpret(const OpenMM::CustomBondForce& force, const Globals& globals,
                                        const Exclusions& excluded) const;

    const OpenMM::System& system;
    Source<OpenMM::NonbondedForce> nonbonded{};
    int reciprocalGroup = 0;
    std::vector<Source<OpenMM::CustomNonbondedForce>> pairForces;
    std::vector<Source<OpenMM::CustomBondForce>> bondForces;
    /// The force switch that the owner asks for.
    std::optional<LennardJonesForm> imposedForm;

private:
    void findNonbonded();
    void copyNonbonded();
    void readForceSwitch();
    int groupFor(const OpenMM::Force& force) const;
    template <class Force>
    std::optional<Recognized> interpretForAnyGlobals(const Force& force, const Globals& globals,
                                                     const Exclusions& excluded) const;

    const RBSOGForce& owner;
    int groupsOfStep = 0;
    std::optional<int> vacatedGroup;
};

} // namespace RBSOG
