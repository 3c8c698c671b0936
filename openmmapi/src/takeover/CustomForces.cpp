#include "CustomForces.h"

#include "Refusals.h"
#include "Unproven.h"
#include "openmm/reference/ReferenceTabulatedFunction.h"

#include <algorithm>

using namespace OpenMM;

namespace RBSOG {
namespace {

using Pairs = std::vector<std::array<int, 2>>;

/// Those that the Context has. One that is newer has no value.
template <class Force>
std::vector<std::string> globalNamesOf(const Force& force, const Globals& globals) {
    std::set<std::string> names;
    for (int i = 0; i < force.getNumGlobalParameters(); i++)
        if (globals.count(force.getGlobalParameterName(i)) > 0)
            names.insert(force.getGlobalParameterName(i));
    return {names.begin(), names.end()};
}

template <class Get>
ParameterClasses classify(const Force& force, int count, size_t numParameters, const Get& get) {
    ParameterClasses classes;
    std::vector<double> parameters;
    for (int i = 0; i < count; i++) {
        get(i, parameters);
        if (parameters.size() < numParameters)
            refuseUpdate(force, join("Entry ", i, " has fewer than its ", numParameters, " parameters"));
        parameters.resize(numParameters);
        classes.add(parameters);
    }
    return classes;
}

ParameterClasses classify(const CustomNonbondedForce& force, size_t numParameters) {
    return classify(force, force.getNumParticles(), numParameters,
                    [&](int i, std::vector<double>& values) { force.getParticleParameters(i, values); });
}

ParameterClasses classify(const CustomBondForce& force, size_t numParameters) {
    int first = 0, second = 0;
    return classify(force, force.getNumBonds(), numParameters,
                    [&](int i, std::vector<double>& values) { force.getBondParameters(i, first, second, values); });
}

std::optional<double> switchStartOf(const CustomNonbondedForce& force) {
    return force.getUseSwitchingFunction() ? std::optional(force.getSwitchingDistance()) : std::nullopt;
}

std::vector<int> tableVersionsOf(const CustomNonbondedForce& force) {
    std::vector<int> versions(force.getNumTabulatedFunctions());
    for (int i = 0; i < force.getNumTabulatedFunctions(); i++)
        versions[i] = force.getTabulatedFunction(i).getUpdateCount();
    return versions;
}

const CustomNonbondedForce* withOurSettings(const CustomNonbondedForce& force, double cutoff) {
    if (force.getNonbondedMethod() != CustomNonbondedForce::CutoffPeriodic)
        throw Unproven("its method is not CutoffPeriodic");
    if (std::abs(force.getCutoffDistance() - cutoff) > 1e-12)
        throw Unproven(join("its cutoff is ", force.getCutoffDistance(), " nm, and the NonbondedForce's is ", cutoff));
    if (force.getNumInteractionGroups() > 0)
        throw Unproven("it has interaction groups");
    if (force.getNumComputedValues() > 0)
        throw Unproven("it has computed values");
    if (force.getNumEnergyParameterDerivatives() > 0)
        throw Unproven("it computes a derivative with respect to a parameter");
    return &force;
}

Pairs pairsOf(const CustomBondForce& force) {
    Pairs pairs(force.getNumBonds());
    std::vector<double> parameters;
    for (int i = 0; i < force.getNumBonds(); i++)
        force.getBondParameters(i, pairs[i][0], pairs[i][1], parameters);
    return pairs;
}

Pairs among(const Exclusions& excluded, Pairs pairs) {
    if (std::any_of(pairs.begin(), pairs.end(), [&](const auto& pair) { return excluded.find(pair[0], pair[1]) < 0; }))
        throw Unproven("it lists a pair that is no exception of the NonbondedForce");
    return pairs;
}

CustomPotential potentialOf(const CustomBondForce& force, const Globals& globals, double cutoff) {
    std::vector<std::string> names(force.getNumPerBondParameters());
    for (int i = 0; i < force.getNumPerBondParameters(); i++)
        names[i] = force.getPerBondParameterName(i);
    return {{force.getEnergyFunction(), {}, globalNamesOf(force, globals), names, false, cutoff, true},
            classify(force, names.size()),
            globals};
}

} // namespace

CustomPairs::CustomPairs(const CustomNonbondedForce& force, const Globals& globals, double cutoff,
                         const Exclusions& excluded)
    : original(withOurSettings(force, cutoff)), hasTail(force.getUseLongRangeCorrection()),
      tableVersions(tableVersionsOf(force)), pairs(read(globals, cutoff, switchStartOf(force))) {
    checkExclusions(excluded);
}

CustomPairs::Switched CustomPairs::read(const Globals& globals, double cutoff,
                                        std::optional<double> switchStart) const {
    const CustomNonbondedForce& force = *original;
    CustomPotential::Definition definition{
        force.getEnergyFunction(), {}, globalNamesOf(force, globals), {}, true, cutoff, hasTail};
    std::vector<std::unique_ptr<Lepton::CustomFunction>> tables; // Lepton keeps clones
    for (int i = 0; i < force.getNumTabulatedFunctions(); i++)
        definition.tables[force.getTabulatedFunctionName(i)] =
            tables.emplace_back(createReferenceTabulatedFunction(force.getTabulatedFunction(i))).get();
    for (int i = 0; i < force.getNumPerParticleParameters(); i++)
        definition.parameterNames.push_back(force.getPerParticleParameterName(i));
    return {{definition, classify(force, definition.parameterNames.size()), globals},
            definition.energy,
            cutoff,
            switchStart};
}

void CustomPairs::checkExclusions(const Exclusions& excluded) const {
    Pairs listed(original->getNumExclusions());
    for (int i = 0; i < original->getNumExclusions(); i++)
        original->getExclusionParticles(i, listed[i][0], listed[i][1]);
    if (!(Exclusions(static_cast<int>(classes().classOf.size()), among(excluded, listed)) == excluded))
        throw Unproven("it does not exclude each exception of the NonbondedForce");
}

// OpenMM reads the expression again only if a table has changed. But it takes the long-range correction from the
// force's present expression and settings, even those that its pairs ignore.
void CustomPairs::update(const Globals& globals) {
    const CustomNonbondedForce& force = *original;
    if (force.getNumParticles() != static_cast<int>(classes().classOf.size()))
        refuseUpdate(force, "The number of particles has changed");
    std::vector<int> versions = tableVersionsOf(force);
    tableVersions.resize(versions.size());
    if (std::exchange(tableVersions, versions) != versions)
        pairs = read(globals, pairs.cutoff, pairs.switchStart);
    else
        pairs.potential.classes = classify(force, pairs.potential.numParameters());
    isPeriodic = force.usesPeriodicBoundaryConditions();
    otherTail.reset();
    if (hasTail && isPeriodic &&
        (force.getEnergyFunction() != pairs.expression || force.getCutoffDistance() != pairs.cutoff ||
         switchStartOf(force) != pairs.switchStart))
        otherTail = read(globals, force.getCutoffDistance(), switchStartOf(force));
}

double CustomPairs::tail(const Recognized& terms, const Globals& globals) const {
    if (!hasTail || !isPeriodic)
        return 0;
    return otherTail ? otherTail->tail(otherTail->recognize(globals)) : pairs.tail(terms);
}

std::set<std::string> CustomPairs::globalNames() const {
    std::set<std::string> names(pairs.potential.globalNames.begin(), pairs.potential.globalNames.end());
    if (otherTail)
        names.insert(otherTail->potential.globalNames.begin(), otherTail->potential.globalNames.end());
    return names;
}

Recognized CustomPairs::Switched::recognize(const Globals& globals) const {
    Recognized terms = potential.recognize(globals);
    if (!terms.form || terms.form->kind == LennardJonesForm::Plain) {
        if (terms.form && switchStart)
            terms.form = {LennardJonesForm::PotentialSwitch, *switchStart, cutoff};
    } else if (switchStart) {
        throw Unproven("it has a switching function on top of the switch in its energy");
    } else if (!terms.truncated) {
        throw Unproven("its long-range correction integrates a switch beyond the cutoff");
    }
    return terms;
}

// OpenMM averages over the N (N + 1)/2 pairs, each particle with itself included.
double CustomPairs::Switched::tail(const Recognized& terms) const {
    if (!terms.form || (terms.truncated && !switchStart))
        return 0;
    const ParameterClasses& classes = potential.classes;
    std::vector<double> counts(classes.size());
    for (const int index : classes.classOf)
        counts[index]++;
    LennardJones sum;
    for (int i = 0; i < classes.size(); i++)
        for (int j = 0; j < classes.size(); j++) {
            const double pairs = counts[i] * (counts[j] + (i == j ? 1 : 0));
            sum.a += pairs * terms.coefficients[i * classes.size() + j].a;
            sum.b += pairs * terms.coefficients[i * classes.size() + j].b;
        }
    const LennardJonesForm plain{LennardJonesForm::Plain, 0, cutoff};
    const auto n = static_cast<double>(classes.classOf.size());
    return n / (2 * (n + 1)) * (terms.form->missingIntegral(sum) - (terms.truncated ? plain.missingIntegral(sum) : 0));
}

CustomBonds::CustomBonds(const CustomBondForce& force, const Globals& globals, double cutoff,
                         const Exclusions& excluded)
    : original(&force), isPeriodic(force.usesPeriodicBoundaryConditions()), pairs(among(excluded, pairsOf(force))),
      potential(potentialOf(force, globals, cutoff)) {
    if (!recognize(globals).form)
        throw Unproven("it is zero, and may be a restraint that has yet to be turned on");
    if (force.getNumEnergyParameterDerivatives() > 0)
        throw Changeable("it computes a derivative with respect to a parameter");
}

void CustomBonds::update() {
    const Pairs fresh = pairsOf(*original);
    if (fresh != pairs)
        refuseUpdate(*original, fresh.size() != pairs.size() ? "The number of bonds has changed"
                                                             : "The set of particles in a bond has changed");
    potential.classes = classify(*original, potential.numParameters());
}

Recognized CustomBonds::recognize(const Globals& globals) const {
    Recognized terms = potential.recognize(globals);
    if (terms.form && terms.form->kind == LennardJonesForm::PotentialSwitch)
        throw Unproven("listed pairs have no potential switch");
    return terms;
}

} // namespace RBSOG
