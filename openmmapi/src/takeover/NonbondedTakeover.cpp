#include "NonbondedTakeover.h"

#include "Messages.h"
#include "OpenMMTypes.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

template <class Force>
void addGlobals(const Force& force, const Globals& all, Globals& selected) {
    for (int i = 0; i < force.getNumGlobalParameters(); i++) {
        const auto found = all.find(force.getGlobalParameterName(i));
        if (found == all.end())
            refuse("RBSOGForce: the global parameter '", force.getGlobalParameterName(i),
                   "' is newer than the Context. Call reinitialize().");
        selected.insert(*found);
    }
}

// OpenMM's updateParametersInContext() leaves these as they were when the Context was made.
template <class Force>
void keepSettings(const Force& old, Force& fresh) {
    fresh.setNonbondedMethod(old.getNonbondedMethod());
    fresh.setCutoffDistance(old.getCutoffDistance());
    fresh.setUseSwitchingFunction(old.getUseSwitchingFunction());
    fresh.setSwitchingDistance(old.getSwitchingDistance());
}

void checkParameters(const char* kind, int index, double charge, double sigma, double epsilon) {
    if (!std::isfinite(charge + sigma + epsilon) || sigma < 0 || epsilon < 0)
        refuse("RBSOGForce: ", kind, " ", index, " has charge ", charge, ", sigma ", sigma, " and epsilon ", epsilon,
               ". They must be finite, and sigma and epsilon cannot be negative.");
}

} // namespace

NonbondedTakeover::NonbondedTakeover(const RBSOGForce& owner, ContextImpl& context)
    : system(context.getSystem()), owner(owner) {
    if (forcesOfType<RBSOGForce>(system).size() > 1)
        refuse(
            "RBSOGForce: the System has more than one RBSOGForce, which would count every term twice. Add only one.");
    findNonbonded();
    refresh(nullptr);
    nonbonded.group = groupFor(*nonbonded.copy);
    if (nonbonded.original != nullptr && nonbonded.group != nonbonded.copy->getForceGroup())
        vacatedGroup = nonbonded.copy->getForceGroup();
    reciprocalGroup = nonbonded.copy->getReciprocalSpaceForceGroup();
    if (reciprocalGroup < 0)
        reciprocalGroup = nonbonded.group;
}

void NonbondedTakeover::findNonbonded() {
    const auto candidates = forcesOfType<NonbondedForce>(system);
    for (const NonbondedForce* force : candidates)
        if (force->getNonbondedMethod() == NonbondedForce::PME ||
            force->getNonbondedMethod() == NonbondedForce::Ewald) {
            nonbonded.original = force;
            return;
        }
    if (owner.getNumParticles() > 0 && candidates.empty())
        return;
    if (candidates.empty())
        refuse("RBSOGForce: the System has no NonbondedForce to take over. Create the System with nonbondedMethod=PME, "
               "or fill the RBSOGForce in with addParticle().");
    if (candidates[0]->getNonbondedMethod() == NonbondedForce::LJPME)
        refuse("RBSOGForce: LJPME is not supported. Create the System with nonbondedMethod=PME.");
    if (candidates[0]->getNonbondedMethod() == NonbondedForce::CutoffPeriodic)
        refuse("RBSOGForce: the NonbondedForce uses CutoffPeriodic, a reaction field, which is other physics than a "
               "lattice sum. Create the System with nonbondedMethod=PME.");
    refuse("RBSOGForce: the NonbondedForce is not periodic. Give the System a box, and create it with "
           "nonbondedMethod=PME.");
}

void NonbondedTakeover::copyNonbonded() {
    std::unique_ptr<NonbondedForce> fresh;
    if (nonbonded.original == nullptr) {
        fresh = std::make_unique<NonbondedForce>(owner.byHand);
        fresh->setNonbondedMethod(NonbondedForce::PME);
        fresh->setCutoffDistance(owner.getCutoffDistance() == 0 ? 1 : owner.getCutoffDistance());
    } else {
        fresh = std::make_unique<NonbondedForce>(*nonbonded.original);
        if (nonbonded.copy)
            keepSettings(*nonbonded.copy, *fresh);
        if (owner.getNumParticles() + owner.getNumExceptions() > 0)
            refuse("RBSOGForce: it has particles or exceptions of its own, and the System has a NonbondedForce too. "
                   "Leave the RBSOGForce empty, or remove the NonbondedForce.");
        if (owner.getCutoffDistance() != 0 && std::abs(owner.getCutoffDistance() - fresh->getCutoffDistance()) > 1e-12)
            refuse("RBSOGForce: its cutoff is ", owner.getCutoffDistance(), " nm, and the NonbondedForce's is ",
                   fresh->getCutoffDistance(), " nm. Set the cutoff when you create the System.");
        if (!owner.getUseDispersionCorrection() && fresh->getUseDispersionCorrection())
            refuse("RBSOGForce: setUseDispersionCorrection() is for a force that is filled in by hand. Call it on the "
                   "NonbondedForce.");
    }
    if (!(fresh->getCutoffDistance() > 0 && std::isfinite(fresh->getCutoffDistance())))
        refuse("RBSOGForce: the cutoff must be positive, not ", fresh->getCutoffDistance(), " nm.");
    if (!fresh->getIncludeDirectSpace())
        refuse("RBSOGForce: the NonbondedForce leaves out direct space. A replacement written for Ewald's split does "
               "not complete the sum of Gaussians. Call setIncludeDirectSpace(True), or use PME.");
    nonbonded.copy = std::move(fresh);
}

void NonbondedTakeover::readForceSwitch() {
    const double start = owner.getForceSwitchDistance();
    if (!(start >= 0 && start < cutoff()))
        refuse("RBSOGForce: the force switch distance must lie between 0 and the cutoff, ", cutoff(), " nm. It is ",
               start, " nm.");
    imposedForm.reset();
    if (start > 0)
        imposedForm = {LennardJonesForm::ForceSwitch, start, cutoff()};
}

void NonbondedTakeover::refresh(const Force* force) {
    if (force == nullptr || force == nonbonded.original)
        copyNonbonded();
    if (force == nullptr)
        readForceSwitch();
    for (auto& source : pairForces)
        if (force == nullptr || force == source.original) {
            auto fresh = std::make_unique<CustomNonbondedForce>(*source.original);
            keepSettings(*source.copy, *fresh);
            source.copy = std::move(fresh);
        }
    for (auto& source : bondForces)
        if (force == nullptr || force == source.original)
            source.copy = std::make_unique<CustomBondForce>(*source.original);
}

// Left in the default group, the owner changes nothing about groups. Put in another, it takes all its terms along.
int NonbondedTakeover::groupFor(const Force& force) const {
    return owner.getForceGroup() != 0 ? owner.getForceGroup() : force.getForceGroup();
}

// A global parameter such as a soft core's lambda may make a force Lennard-Jones at one value only. That one stays with
// OpenMM. Parameters that merely hold the two distances of a switch are taken to be constants.
template <class Force>
std::optional<Recognized> NonbondedTakeover::interpretForAnyGlobals(const Force& force, const Globals& globals,
                                                                    const Exclusions& excluded) const {
    auto result = interpret(force, globals, excluded);
    if (!result || force.getNumGlobalParameters() == 0)
        return result;
    const double start = recognize(force, globals, cutoff()).value_or(Recognized{}).form.start;
    Globals changed = globals;
    for (int i = 0; i < force.getNumGlobalParameters(); i++) {
        double& value = changed.at(force.getGlobalParameterName(i));
        if (start == 0 || (std::abs(value - start) > 1e-6 && std::abs(value - cutoff()) > 1e-6))
            value = 0.61 * value + 0.137;
    }
    return interpret(force, changed, excluded) ? result : std::nullopt;
}

void NonbondedTakeover::addCustomForces(const Globals& globals, int integratedGroups) {
    const Exclusions excluded = exclusions();
    const auto keepsItsRole = [&](const Force& force) {
        return includesGroup(integratedGroups, force.getForceGroup()) || groupFor(force) == force.getForceGroup();
    };
    std::optional<LennardJonesForm> form = nonbondedForm();
    for (const auto* force : forcesOfType<CustomNonbondedForce>(system)) {
        const auto found = keepsItsRole(*force) ? interpretForAnyGlobals(*force, globals, excluded) : std::nullopt;
        if (found && !found->isZero() && !form)
            form = found->form;
        if (found && (found->isZero() || found->form == form))
            pairForces.push_back({force, std::make_unique<CustomNonbondedForce>(*force), groupFor(*force)});
        else if (imposedForm)
            warn(join("RBSOGForce: the force switch does not apply to the CustomNonbondedForce '", force->getName(),
                      "', which stays with OpenMM: it is not Lennard-Jones with the NonbondedForce's cutoff and "
                      "exclusions."));
    }
    for (const auto* force : forcesOfType<CustomBondForce>(system)) {
        const auto found = keepsItsRole(*force) ? interpretForAnyGlobals(*force, globals, excluded) : std::nullopt;
        if (found && !found->isZero()) // one that is zero may be a restraint that has yet to be turned on
            bondForces.push_back({force, std::make_unique<CustomBondForce>(*force), groupFor(*force)});
    }
}

std::optional<Recognized> NonbondedTakeover::interpret(const CustomNonbondedForce& force, const Globals& globals,
                                                       const Exclusions& excluded) const {
    std::vector<std::array<int, 2>> pairs(force.getNumExclusions());
    for (int i = 0; i < force.getNumExclusions(); i++) {
        force.getExclusionParticles(i, pairs[i][0], pairs[i][1]);
        if (excluded.find(pairs[i][0], pairs[i][1]) < 0)
            return {};
    }
    if (force.getNumParticles() != system.getNumParticles() ||
        !(Exclusions(system.getNumParticles(), pairs) == excluded))
        return {};
    auto result = recognize(force, globals, cutoff());
    if (result && imposedForm)
        result->form = *imposedForm;
    return result;
}

std::optional<Recognized> NonbondedTakeover::interpret(const CustomBondForce& force, const Globals& globals,
                                                       const Exclusions& excluded) const {
    std::vector<double> parameters;
    for (int i = 0; i < force.getNumBonds(); i++) {
        int first = 0, second = 0;
        force.getBondParameters(i, first, second, parameters);
        if (excluded.find(first, second) < 0)
            return {};
    }
    auto result = recognize(force, globals, cutoff());
    if (result && imposedForm) {
        result->form = *imposedForm;
        result->truncated = true;
    }
    return result;
}

Exclusions NonbondedTakeover::exclusions() const {
    const NonbondedForce& force = *nonbonded.copy;
    const int numParticles = system.getNumParticles();
    if (force.getNumParticles() != numParticles)
        refuse("RBSOGForce: there are nonbonded parameters for ", force.getNumParticles(),
               " particles, and the System has ", numParticles, ".");
    double charge = 0, sigma = 0, epsilon = 0;
    for (int i = 0; i < numParticles; i++) {
        force.getParticleParameters(i, charge, sigma, epsilon);
        checkParameters("particle", i, charge, sigma, epsilon);
    }
    std::vector<std::array<int, 2>> pairs(force.getNumExceptions());
    for (int n = 0; n < force.getNumExceptions(); n++) {
        auto& [i, j] = pairs[n];
        force.getExceptionParameters(n, i, j, charge, sigma, epsilon);
        checkParameters("exception", n, charge, sigma, epsilon);
        if (std::min(i, j) < 0 || std::max(i, j) >= numParticles || i == j)
            refuse("RBSOGForce: exception ", n, " is between particles ", i, " and ", j,
                   ". It needs two different particle indices below ", numParticles, ".");
    }
    Exclusions result(numParticles, pairs);
    for (int i = 0; i < numParticles; i++)
        for (int n = result.start[i] + 1; n < result.start[i + 1]; n++)
            if (result.partners[n] == result.partners[n - 1])
                refuse("RBSOGForce: particles ", i, " and ", result.partners[n], " have more than one exception.");
    return result;
}

std::optional<LennardJonesForm> NonbondedTakeover::nonbondedForm() const {
    const NonbondedForce& force = *nonbonded.copy;
    bool hasLJ = false;
    double charge = 0, sigma = 0, epsilon = 0;
    for (int i = 0; i < force.getNumParticles() && !hasLJ; i++) {
        force.getParticleParameters(i, charge, sigma, epsilon);
        hasLJ = epsilon != 0;
    }
    for (int i = 0; i < force.getNumParticleParameterOffsets() && !hasLJ; i++) {
        std::string parameter;
        int particle = 0;
        force.getParticleParameterOffset(i, parameter, particle, charge, sigma, epsilon);
        hasLJ = epsilon != 0;
    }
    if (!hasLJ)
        return {};
    if (imposedForm)
        return imposedForm;
    if (force.getUseSwitchingFunction())
        return LennardJonesForm{LennardJonesForm::PotentialSwitch, force.getSwitchingDistance(), cutoff()};
    return LennardJonesForm{LennardJonesForm::Plain, 0, cutoff()};
}

ForceSet NonbondedTakeover::originals() const {
    ForceSet forces{nonbonded.original};
    for (const auto& source : pairForces)
        forces.insert(source.original);
    for (const auto& source : bondForces)
        forces.insert(source.original);
    return forces;
}

Globals NonbondedTakeover::selectGlobals(const Globals& all) const {
    Globals selected;
    addGlobals(*nonbonded.copy, all, selected);
    for (const auto& source : pairForces)
        addGlobals(*source.copy, all, selected);
    for (const auto& source : bondForces)
        addGlobals(*source.copy, all, selected);
    return selected;
}

int NonbondedTakeover::directGroups() const {
    unsigned mask = 1U << nonbonded.group;
    for (const auto& source : pairForces)
        mask |= 1U << source.group;
    for (const auto& source : bondForces)
        mask |= 1U << source.group;
    return static_cast<int>(mask);
}

void NonbondedTakeover::checkLastStep() {
    const int groups = std::exchange(groupsOfStep, 0);
    if (!vacatedGroup || !includesGroup(groups, *vacatedGroup) || includesGroup(groups, nonbonded.group))
        return;
    const int vacated = *vacatedGroup;
    vacatedGroup.reset();
    warn(join("RBSOGForce: the dynamics has no nonbonded forces. They have moved from the NonbondedForce's group ",
              vacated, " to the RBSOGForce's group ", nonbonded.group,
              ", which the integrator leaves out. Integrate that group, or leave the RBSOGForce in group 0."));
}

} // namespace RBSOG
