#include "Recognition.h"

#include "lepton/CustomFunction.h"
#include "lepton/Operation.h"
#include "lepton/ParsedExpression.h"
#include "lepton/Parser.h"
#include "openmm/reference/ReferenceTabulatedFunction.h" // despite its folder, every platform uses it

namespace RBSOG {
namespace {

constexpr int MaxParticleClasses = 512; // every pair of them is sampled
using Parameters = std::vector<double>;

/// An energy expression in r and some parameters. Lepton's CompiledExpression cannot be used from outside OpenMM: its
/// layout depends on how OpenMM was built.
class Expression {
public:
    Expression(const std::string& text, const std::map<std::string, Lepton::CustomFunction*>& functions,
               const Globals& globals, const std::vector<std::string>& parameterNames)
        : parsed(Lepton::Parser::parse(text, functions).optimize()), values(1 + parameterNames.size()) {
        std::map<std::string, size_t> slots{{"r", 0}};
        for (size_t i = 0; i < parameterNames.size(); i++)
            slots[parameterNames[i]] = 1 + i;
        for (const auto& [name, value] : globals)
            if (slots.try_emplace(name, values.size()).second)
                values.push_back(value);
        result = compile(parsed.getRootNode(), slots);
    }

    void setParameters(const Parameters& parameters, size_t first = 0) {
        for (size_t i = 0; i < parameters.size(); i++)
            values[1 + first + i] = parameters[i];
    }

    double operator()(double r) const {
        values[0] = r;
        for (const Step& step : steps) {
            std::array<double, 3> arguments{};
            for (size_t i = 0; i < step.arguments.size(); i++)
                arguments[i] = values[step.arguments[i]];
            values[step.result] = step.node->getOperation().evaluate(arguments.data(), noVariables);
        }
        return values[result];
    }

private:
    struct Step {
        const Lepton::ExpressionTreeNode* node;
        std::vector<size_t> arguments;
        size_t result;
    };

    /// Returns where the node's value will be. Anything unknown is NaN, which no form fits.
    size_t compile(const Lepton::ExpressionTreeNode& node,
                   const std::map<std::string, size_t>& slots) { // NOLINT(misc-no-recursion)
        const bool isVariable = node.getOperation().getId() == Lepton::Operation::VARIABLE;
        if (isVariable && slots.count(node.getOperation().getName()) > 0)
            return slots.at(node.getOperation().getName());
        for (const Step& step : steps)
            if (*step.node == node)
                return step.result;
        Step step{&node, {}, 0};
        for (const Lepton::ExpressionTreeNode& child : node.getChildren())
            step.arguments.push_back(compile(child, slots));
        step.result = values.size();
        values.push_back(std::nan(""));
        if (!isVariable && step.arguments.size() <= 3)
            steps.push_back(step);
        return step.result;
    }

    Lepton::ParsedExpression parsed;
    mutable std::vector<double> values;
    std::vector<Step> steps;
    size_t result = 0;
    Globals noVariables;
};

/// A form, and the distances at which the expression has to follow it.
class Hypothesis {
public:
    Hypothesis(const LennardJonesForm& form, bool truncated, bool beyondCutoff) : form(form), truncated(truncated) {
        const auto addSample = [&](double r) {
            const double scale = truncated && r > form.cutoff ? 0 : 1;
            samples.push_back({r, std::pow(std::min(r, form.cutoff), -6), scale * form({1, 0}, r).energy,
                               scale * form({0, 1}, r).energy});
        };
        for (int i = 0; i < Samples; i++) // never at a round number, where step functions may count twice
            addSample(form.cutoff * std::pow(0.03, (i + 0.01234) / Samples));
        for (int i = 1; beyondCutoff && i <= Samples / 2; i++)
            addSample(form.cutoff * std::pow(1000, std::pow(2.0 * i / Samples, 2)));
    }

    std::optional<LennardJones> fit(const Expression& energy) const {
        const Sample &p = samples[Samples / 2], &q = samples[Samples / 4];
        const double up = energy(p.r), uq = energy(q.r), determinant = p.perA * q.perB - p.perB * q.perA;
        const LennardJones lj{(up * q.perB - uq * p.perB) / determinant, (p.perA * uq - q.perA * up) / determinant};
        for (const Sample& s : samples) {
            const double tolerance = 1e-7 * (std::abs(lj.a) * s.inverse6 + std::abs(lj.b)) * s.inverse6;
            if (!(std::abs(energy(s.r) - lj.a * s.perA - lj.b * s.perB) <= tolerance))
                return {};
        }
        return lj;
    }

    LennardJonesForm form;
    bool truncated;

private:
    static constexpr int Samples = 96;
    struct Sample {
        double r, inverse6, perA, perB;
    };
    std::vector<Sample> samples;
};

// Below its start, the force switch is the plain potential plus b y - a y^2, with y = (start cutoff)^-3.
std::vector<double> possibleSwitchStarts(const Expression& energy, double cutoff) {
    const double r0 = 0.22 * cutoff, r1 = 0.27 * cutoff, r2 = 0.33 * cutoff;
    const double x0 = std::pow(r0, -6), x1 = std::pow(r1, -6), x2 = std::pow(r2, -6), u2 = energy(r2);
    const double slope01 = (energy(r0) - energy(r1)) / (x0 - x1), slope12 = (energy(r1) - u2) / (x1 - x2);
    const double a = (slope01 - slope12) / (x0 - x2), b = a * (x1 + x2) - slope12, shift = u2 - (a * x2 - b) * x2;
    const double root = b + std::copysign(std::sqrt(b * b - 4 * a * shift), b);
    std::vector<double> starts;
    for (const double y : {2 * shift / root, root / (2 * a)}) {
        const double start = 1 / (std::cbrt(y) * cutoff);
        if (start > r2 && start < cutoff)
            starts.insert(starts.end(), {std::round(start * 1e5) / 1e5, start});
    }
    return starts;
}

/// `select(n)` puts the n-th of `count` sets of parameters into the expression. One form has to fit them all.
bool fitAll(const Expression& energy, int count, const std::function<void(int)>& select, double cutoff,
            bool beyondCutoff, Recognized& result) {
    std::vector<Hypothesis> hypotheses{{{LennardJonesForm::Plain, 0, cutoff}, false, beyondCutoff}};
    for (int n = 0; n < count; n++) {
        select(n);
        if (hypotheses[0].fit(energy))
            continue;
        hypotheses.clear();
        for (const double start : possibleSwitchStarts(energy, cutoff))
            for (const bool truncated : {true, false})
                hypotheses.emplace_back(LennardJonesForm{LennardJonesForm::ForceSwitch, start, cutoff}, truncated,
                                        beyondCutoff);
        break;
    }
    for (const Hypothesis& hypothesis : hypotheses) {
        result.coefficients.clear();
        for (int n = 0; n < count; n++) {
            select(n);
            const auto lj = hypothesis.fit(energy);
            if (!lj)
                break;
            result.coefficients.push_back(*lj);
        }
        result.form = hypothesis.form;
        result.truncated = hypothesis.truncated;
        if (static_cast<int>(result.coefficients.size()) == count)
            return true;
    }
    return false;
}

/// Fills in the classes, and returns the parameters of each; or nothing, if a parameter is not a number.
std::optional<std::vector<Parameters>> classify(int count, const std::function<void(int, Parameters&)>& get,
                                                Recognized& result) {
    std::map<Parameters, int> index;
    std::vector<Parameters> classes;
    Parameters parameters;
    for (int i = 0; i < count; i++) {
        get(i, parameters);
        if (std::any_of(parameters.begin(), parameters.end(), [](double p) { return std::isnan(p); }))
            return {};
        const auto [entry, isNew] = index.try_emplace(parameters, classes.size());
        if (isNew)
            classes.push_back(parameters);
        result.classOf.push_back(entry->second);
    }
    result.numClasses = static_cast<int>(classes.size());
    return classes;
}

} // namespace

std::optional<Recognized> recognize(const OpenMM::CustomNonbondedForce& force, const Globals& globals, double cutoff) {
    if (force.getNonbondedMethod() != OpenMM::CustomNonbondedForce::CutoffPeriodic ||
        std::abs(force.getCutoffDistance() - cutoff) > 1e-12 || force.getNumInteractionGroups() > 0 ||
        force.getNumComputedValues() > 0 || force.getNumEnergyParameterDerivatives() > 0)
        return {};
    Recognized result;
    const auto classes =
        classify(force.getNumParticles(), [&](int i, Parameters& p) { force.getParticleParameters(i, p); }, result);
    const int numClasses = result.numClasses;
    if (!classes || numClasses > MaxParticleClasses)
        return {};

    std::vector<std::unique_ptr<Lepton::CustomFunction>> tables;
    std::map<std::string, Lepton::CustomFunction*> functions;
    for (int i = 0; i < force.getNumTabulatedFunctions(); i++)
        functions[force.getTabulatedFunctionName(i)] =
            tables.emplace_back(OpenMM::createReferenceTabulatedFunction(force.getTabulatedFunction(i))).get();
    std::vector<std::string> names;
    for (const char* particle : {"1", "2"})
        for (int i = 0; i < force.getNumPerParticleParameters(); i++)
            names.push_back(force.getPerParticleParameterName(i) + particle);
    Expression energy(force.getEnergyFunction(), functions, globals, names);
    const auto select = [&](int n) {
        energy.setParameters((*classes)[n / numClasses]);
        energy.setParameters((*classes)[n % numClasses], names.size() / 2);
    };
    const bool hasTail = force.getUseLongRangeCorrection();
    if (!fitAll(energy, numClasses * numClasses, select, cutoff, hasTail, result))
        return {};

    for (int i = 0; i < numClasses; i++)
        for (int j = 0; j < i; j++) {
            const LennardJones &one = result.coefficients[i * numClasses + j],
                               &other = result.coefficients[j * numClasses + i];
            if (std::abs(one.a - other.a) + std::abs(one.b - other.b) * 1e-3 >
                1e-9 * (std::abs(one.a) + std::abs(one.b) * 1e-3))
                return {};
        }
    if (result.form.kind == LennardJonesForm::ForceSwitch && (force.getUseSwitchingFunction() || !result.truncated))
        return {};
    if (force.getUseSwitchingFunction())
        result.form = {LennardJonesForm::PotentialSwitch, force.getSwitchingDistance(), cutoff};
    return result;
}

std::optional<Recognized> recognize(const OpenMM::CustomBondForce& force, const Globals& globals, double cutoff) {
    Recognized result;
    const auto get = [&](int i, Parameters& parameters) {
        int first = 0, second = 0;
        force.getBondParameters(i, first, second, parameters);
    };
    const auto classes = classify(force.getNumBonds(), get, result);
    if (!classes || force.getNumEnergyParameterDerivatives() > 0)
        return {};
    std::vector<std::string> names(force.getNumPerBondParameters());
    for (int i = 0; i < force.getNumPerBondParameters(); i++)
        names[i] = force.getPerBondParameterName(i);
    Expression energy(force.getEnergyFunction(), {}, globals, names);
    if (!fitAll(energy, result.numClasses, [&](int n) { energy.setParameters((*classes)[n]); }, cutoff, true, result))
        return {};
    return result;
}

} // namespace RBSOG
