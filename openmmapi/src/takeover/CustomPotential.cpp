#include "CustomPotential.h"

#include "FormProof.h"
#include "Unproven.h"

#include <algorithm>
#include <cmath>

namespace RBSOG {
namespace {

constexpr int MaxParticleClasses = 512; // each pair of them has its coefficients
constexpr double BeyondAnyPair = 1e9;   // nm

std::vector<std::string> variablesOf(const CustomPotential::Definition& definition) {
    std::vector<std::string> variables{"r"};
    variables.insert(variables.end(), definition.globalNames.begin(), definition.globalNames.end());
    for (const char* suffix : definition.combinesParticles ? std::vector{"1", "2"} : std::vector{""})
        for (const std::string& name : definition.parameterNames)
            variables.push_back(name + suffix);
    return variables;
}

// Exactly on a breakpoint, the usual spellings with step() count both sides, one or neither. Any other value there is a
// term of its own, such as delta(r - a), which atoms on a lattice would feel.
void checkBreakpoints(const Expression& energy, const FormProof& proof, const LennardJones& lj,
                      std::vector<double>& values) {
    for (const double r : proof.breakpoints) {
        values[0] = r;
        const double value = energy.evaluate(values), ours = proof.form ? (*proof.form)(lj, r).energy : 0;
        const double tolerance = 1e-3 * (std::abs(lj.a) * std::pow(r, -12) + std::abs(lj.b) * std::pow(r, -6));
        if (!(std::abs(value) <= tolerance || std::abs(value - ours) <= tolerance ||
              std::abs(value - 2 * ours) <= tolerance))
            throw Unproven("its energy has a value of its own at r = " + std::to_string(r) + " nm");
    }
}

} // namespace

void ParameterClasses::add(const std::vector<double>& parameters) {
    if (std::any_of(parameters.begin(), parameters.end(), [](double value) { return std::isnan(value); }))
        throw Unproven("one of its parameters is not a number");
    const auto [entry, isNew] = index.try_emplace(parameters, size());
    if (isNew)
        values.push_back(parameters);
    classOf.push_back(entry->second);
}

bool Recognized::isZero() const {
    return std::all_of(coefficients.begin(), coefficients.end(), [](const LennardJones& lj) { return lj.isZero(); });
}

CustomPotential::CustomPotential(const Definition& definition, ParameterClasses parameters, const Globals& globals)
    : classes(std::move(parameters)), globalNames(definition.globalNames),
      energy(std::make_shared<Expression>(definition.energy, definition.tables, variablesOf(definition))),
      combinesParticles(definition.combinesParticles), isLongRanged(definition.isLongRanged),
      numParameterNames(definition.parameterNames.size()), cutoff(definition.cutoff), isFree(globalNames.size(), true) {
    if (globalNames.empty())
        return;
    if (!tryToProve(globals, cutoff))
        holdSwitchDistances(globals);

    // OpenMM leaves an unsymmetric energy undefined, and recognize() checks each set of values as it comes. Trying a
    // second set now turns most of those refusals into a force that stays.
    Globals others = globals;
    for (size_t n = 0; n < globalNames.size(); n++)
        if (isFree[n])
            others.at(globalNames[n]) = (globals.at(globalNames[n]) + 1) / (Pi + static_cast<double>(n));
    if (const auto result = tryToProve(others, cutoff))
        checkSymmetry(*result);
}

Recognized CustomPotential::recognize(const Globals& globals) const {
    Recognized result = prove(globals, cutoff);
    checkSymmetry(result);
    return result;
}

// One proof with the parameters as symbols serves every class. Where there is none, as for an exponent that is a
// parameter or a term whose table is all zeros, each class gets a proof of its own with its numbers.
Recognized CustomPotential::prove(const Globals& globals, double cutoff) const {
    if (combinesParticles && classes.size() > MaxParticleClasses)
        throw Unproven("it has more than " + std::to_string(MaxParticleClasses) + " different sets of parameters");
    std::vector<double> values{cutoff};
    for (const std::string& name : globalNames)
        values.push_back(globals.at(name));
    const auto firstParameter = static_cast<std::ptrdiff_t>(values.size());
    energy->evaluate(values);
    const double reach = isLongRanged ? BeyondAnyPair : cutoff;
    std::vector<bool> symbols{false};
    symbols.insert(symbols.end(), isFree.begin(), isFree.end());
    Reducer withNumbers(*energy, symbols);
    symbols.resize(symbols.size() + numParameters() * (combinesParticles ? 2 : 1), true);
    const auto general =
        unlessUnproven([&] { return FormProof(Reducer(*energy, symbols).reduce(values, reach), cutoff); });

    Recognized result = general ? Recognized{general->form, general->truncated, {}} : Recognized{};
    const auto addCoefficients = [&](const FormProof& proof) {
        const LennardJones lj{proof.a(1, values), proof.b(1, values)};
        if (!std::isfinite(lj.a) || !std::isfinite(lj.b))
            return false;
        checkBreakpoints(*energy, proof, lj, values);
        if (proof.form && result.form && !(*proof.form == *result.form && proof.truncated == result.truncated))
            throw Unproven("its pairs do not all have the same switch");
        if (proof.form) {
            result.form = proof.form;
            result.truncated = proof.truncated;
        }
        result.coefficients.push_back(lj);
        return true;
    };
    const auto addClass = [&] {
        energy->evaluate(values);
        if (!(general && addCoefficients(*general)) && !addCoefficients({withNumbers.reduce(values, reach), cutoff}))
            throw Unproven("its energy is not finite");
    };
    for (const std::vector<double>& first : classes.values) {
        const auto next = std::copy(first.begin(), first.end(), values.begin() + firstParameter);
        if (!combinesParticles)
            addClass();
        for (int n = 0; combinesParticles && n < classes.size(); n++) {
            std::copy(classes.values[n].begin(), classes.values[n].end(), next);
            addClass();
        }
    }
    return result;
}

std::optional<Recognized> CustomPotential::tryToProve(const Globals& globals, double cutoff) const {
    return unlessUnproven([&] { return prove(globals, cutoff); });
}

// Scripts keep a switch's two distances in global parameters that nobody changes. A parameter is such a distance if
// moving it gives the same switch, with another start or for another cutoff.
void CustomPotential::holdSwitchDistances(const Globals& globals) {
    constexpr double Moved = 0.99;
    for (size_t n = 0; n < globalNames.size(); n++)
        isFree[n] = !(globals.at(globalNames[n]) > 0);
    const auto form = tryToProve(globals, cutoff).value_or(Recognized{}).form;
    std::vector<bool> isNoDistance(globalNames.size(), true);
    for (size_t n = 0; form && form->kind != LennardJonesForm::Plain && n < globalNames.size(); n++) {
        Globals moved = globals;
        moved.at(globalNames[n]) *= Moved;
        for (const double end : {cutoff, Moved * cutoff}) {
            const auto other = tryToProve(moved, end).value_or(Recognized{}).form;
            if (other && other->kind == form->kind && !(*other == *form))
                isNoDistance[n] = false;
        }
    }
    isFree = isNoDistance;
    if (tryToProve(globals, cutoff))
        return;

    isFree.assign(isFree.size(), false);
    prove(globals, cutoff); // throws a better reason, if there is one
    for (size_t n = 0; n < globalNames.size(); n++) {
        isFree[n] = isNoDistance[n];
        if (!tryToProve(globals, cutoff))
            throw Changeable("its global parameter '" + globalNames[n] + "' could make it other than Lennard-Jones");
    }
}

void CustomPotential::checkSymmetry(const Recognized& result) const {
    const auto isClose = [](double x, double y) { return std::abs(x - y) <= 1e-9 * std::abs(x); };
    for (int i = 0; combinesParticles && i < classes.size(); i++)
        for (int j = 0; j < i; j++) {
            const LennardJones& one = result.coefficients[i * classes.size() + j];
            const LennardJones& other = result.coefficients[j * classes.size() + i];
            if (!isClose(one.a, other.a) || !isClose(one.b, other.b))
                throw Unproven("its energy depends on which particle of a pair comes first");
        }
}

} // namespace RBSOG
