#include "ModelBuilder.h"

#include "Messages.h"
#include "OpenMMTypes.h"
#include "openmm/internal/NonbondedForceImpl.h"

#include <numeric>

using namespace OpenMM;

namespace RBSOG {
namespace {

constexpr int MaxTypes = 4096; // the table is square

/// A particle's or an exception's parameters, with their offsets applied.
struct PairParameters {
    double charge = 0, sigma = 0, epsilon = 0;
};

/// Numbers distinct keys in order of appearance.
template <class Key>
struct Numbering {
    int operator()(const Key& key) {
        const auto [entry, isNew] = numbers.try_emplace(key, keys.size());
        if (isNew)
            keys.push_back(key);
        return entry->second;
    }
    std::map<Key, int> numbers;
    std::vector<Key> keys;
};

template <class GetOffset>
void applyOffsets(const NonbondedForce& force, int count, GetOffset getOffset, const Globals& globals,
                  std::vector<PairParameters>& targets) {
    for (int i = 0; i < count; i++) {
        std::string name;
        int index = 0;
        PairParameters scale;
        (force.*getOffset)(i, name, index, scale.charge, scale.sigma, scale.epsilon);
        if (index < 0 || index >= static_cast<int>(targets.size()))
            refuse("RBSOGForce: parameter offset ", i, " has the illegal index ", index, ".");
        PairParameters& target = targets[index];
        target.charge += globals.at(name) * scale.charge;
        target.sigma += globals.at(name) * scale.sigma;
        target.epsilon += globals.at(name) * scale.epsilon;
        if (!std::isfinite(target.charge + target.sigma + target.epsilon))
            refuse("RBSOGForce: the parameter '", name, "' is ", globals.at(name), ". It must be finite.");
    }
}

class Builder {
public:
    Builder(const NonbondedTakeover& sources, const Globals& globals, int groups)
        : sources(sources), nonbonded(*sources.nonbonded.copy), globals(globals), groups(groups),
          hasNonbonded(includesGroup(groups, sources.nonbonded.group)), excluded(sources.exclusions()),
          particles(nonbonded.getNumParticles()) {}

    Model build(std::shared_ptr<const Series> series) {
        model.series = std::move(series);
        model.exclusionStart = excluded.start;
        model.excluded = excluded.partners;
        model.periodicExclusions = nonbonded.getExceptionsUsePeriodicBoundaryConditions();
        readCharges();
        readPairForces();
        tabulateTypes();
        addCutoffStep();
        readListedPairs();
        return std::move(model);
    }

private:
    template <class Force>
    Recognized interpret(const Force& force) const {
        auto result = sources.interpret(force, globals, excluded);
        if (!result)
            refuseChange(force);
        return std::move(*result);
    }

    [[noreturn]] static void refuseChange(const Force& force) {
        refuse("RBSOGForce: the force '", force.getName(),
               "' was taken over as Lennard-Jones, and has changed into "
               "something else. Give it its new values as defaults, and call reinitialize().");
    }

    void readCharges() {
        if (hasNonbonded) {
            for (int i = 0; i < nonbonded.getNumParticles(); i++)
                nonbonded.getParticleParameters(i, particles[i].charge, particles[i].sigma, particles[i].epsilon);
            applyOffsets(nonbonded, nonbonded.getNumParticleParameterOffsets(),
                         &NonbondedForce::getParticleParameterOffset, globals, particles);
        }
        for (const PairParameters& particle : particles)
            model.charges.push_back(particle.charge);
    }

    void readPairForces() {
        std::optional<LennardJonesForm> form = hasNonbonded ? sources.nonbondedForm() : std::nullopt;
        if (form && nonbonded.getUseDispersionCorrection() && !sources.imposedForm)
            model.tail = NonbondedForceImpl::calcDispersionCorrection(sources.system, nonbonded);
        for (const auto& source : sources.pairForces) {
            if (!includesGroup(groups, source.group))
                continue;
            Recognized custom = interpret(*source.copy);
            if (custom.isZero())
                continue;
            if (form && !(custom.form == *form))
                refuseChange(*source.copy);
            form = custom.form;
            if (source.copy->getUseLongRangeCorrection() && form->kind != LennardJonesForm::ForceSwitch)
                model.tail += tailOf(custom);
            customs.push_back(std::move(custom));
        }
        model.form = form.value_or(LennardJonesForm{LennardJonesForm::Plain, 0, sources.cutoff()});
    }

    // OpenMM averages over the N (N + 1)/2 pairs, each particle with itself included.
    static double tailOf(const Recognized& custom) {
        std::vector<double> counts(custom.numClasses);
        for (const int index : custom.classOf)
            counts[index]++;
        LennardJones sum;
        for (int i = 0; i < custom.numClasses; i++)
            for (int j = 0; j < custom.numClasses; j++) {
                const double pairs = counts[i] * (counts[j] + (i == j ? 1 : 0));
                sum.a += pairs * custom.coefficients[i * custom.numClasses + j].a;
                sum.b += pairs * custom.coefficients[i * custom.numClasses + j].b;
            }
        const auto n = static_cast<double>(custom.classOf.size());
        return n / (2 * (n + 1)) * custom.form.missingIntegral(sum);
    }

    /// A particle's key is its sigma, its epsilon, and its class in each custom force.
    std::array<double, 2> combine(const std::vector<double>& one, const std::vector<double>& other) const {
        LennardJones lj = LennardJones::fromSigma((one[0] + other[0]) / 2, std::sqrt(one[1] * other[1]));
        for (size_t n = 0; n < customs.size(); n++) {
            const auto [i, j] = std::minmax(one[2 + n], other[2 + n]);
            const LennardJones& part = customs[n].coefficients[static_cast<size_t>(i * customs[n].numClasses + j)];
            lj = {lj.a + part.a, lj.b + part.b};
        }
        return {lj.a, lj.b};
    }

    void tabulateTypes() {
        Numbering<std::vector<double>> kinds;
        std::vector<double> key;
        for (int i = 0; i < model.numAtoms(); i++) {
            if (particles[i].epsilon < 0)
                refuse("RBSOGForce: its parameter offsets make the epsilon of particle ", i, " negative.");
            key.assign({particles[i].epsilon == 0 ? 0 : particles[i].sigma, particles[i].epsilon});
            for (const Recognized& custom : customs)
                key.push_back(custom.classOf[i]);
            model.types.push_back(kinds(key));
        }
        if (kinds.keys.size() > MaxTypes)
            refuse("RBSOGForce: the System has ", kinds.keys.size(),
                   " different sets of Lennard-Jones parameters, and at most ", MaxTypes, " are supported. Use PME.");

        // Force fields have many atom types with the same Lennard-Jones row. The kernels are faster with few.
        Numbering<std::vector<std::array<double, 2>>> rows;
        std::vector<int> rowOfKind;
        for (const auto& one : kinds.keys) {
            std::vector<std::array<double, 2>> row(kinds.keys.size());
            std::transform(kinds.keys.begin(), kinds.keys.end(), row.begin(),
                           [&](const auto& other) { return combine(one, other); });
            rowOfKind.push_back(rows(row));
        }
        model.numTypes = static_cast<int>(rows.keys.size());
        std::vector<int> counts(model.numTypes), kindOfRow(model.numTypes), order(model.numTypes), rank(model.numTypes);
        for (const int kind : model.types) {
            counts[rowOfKind[kind]]++;
            kindOfRow[rowOfKind[kind]] = kind;
        }
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return counts[a] > counts[b]; });
        for (int type = 0; type < model.numTypes; type++) {
            rank[order[type]] = type;
            for (const int other : order) {
                const auto [a, b] = rows.keys[order[type]][kindOfRow[other]];
                model.table.push_back({a, b});
            }
        }
        for (int& type : model.types)
            type = rank[rowOfKind[type]];
    }

    // With a hard cutoff the energy steps whenever a pair crosses it, and no force shows that. In a mean field, with
    // g(cutoff) = 1, the steps add (2 pi/3) cutoff^3 sum N_i N_j u_ij(cutoff)/V^2 to the pressure.
    void addCutoffStep() {
        if (model.form.kind != LennardJonesForm::Plain)
            return;
        std::vector<double> counts(model.numTypes);
        for (const int type : model.types)
            counts[type]++;
        const double cutoff = model.form.cutoff;
        for (int i = 0; i < model.numTypes; i++)
            for (int j = 0; j < model.numTypes; j++)
                model.cutoffStep += 2 * Pi / 3 * std::pow(cutoff, 3) * counts[i] * (counts[j] - (i == j ? 1 : 0)) *
                                    model.form(model.lj(i, j), cutoff).energy;
    }

    void readListedPairs() {
        PairGroup exceptions{
            sources.imposedForm.value_or(LennardJonesForm{LennardJonesForm::Plain, 0, sources.cutoff()}),
            sources.imposedForm.has_value(),
            model.periodicExclusions,
            {}};
        std::vector<int> exceptionAt(excluded.partners.size(), -1);
        if (hasNonbonded) {
            std::vector<PairParameters> values(nonbonded.getNumExceptions());
            exceptions.pairs.resize(values.size());
            for (int n = 0; n < nonbonded.getNumExceptions(); n++) {
                ListedPair& pair = exceptions.pairs[n];
                nonbonded.getExceptionParameters(n, pair.first, pair.second, values[n].charge, values[n].sigma,
                                                 values[n].epsilon);
                exceptionAt[excluded.find(pair.first, pair.second)] =
                    exceptionAt[excluded.find(pair.second, pair.first)] = n;
            }
            applyOffsets(nonbonded, nonbonded.getNumExceptionParameterOffsets(),
                         &NonbondedForce::getExceptionParameterOffset, globals, values);
            for (size_t n = 0; n < values.size(); n++) {
                exceptions.pairs[n].chargeProduct = values[n].charge;
                exceptions.pairs[n].lj = LennardJones::fromSigma(values[n].sigma, values[n].epsilon);
            }
        }
        std::vector<double> unused;
        for (const auto& source : sources.bondForces) {
            if (!includesGroup(groups, source.group))
                continue;
            const Recognized custom = interpret(*source.copy);
            PairGroup group{custom.form, custom.truncated, source.copy->usesPeriodicBoundaryConditions(), {}};
            for (int n = 0; n < source.copy->getNumBonds(); n++) {
                ListedPair pair{0, 0, 0, custom.coefficients[custom.classOf[n]]};
                source.copy->getBondParameters(n, pair.first, pair.second, unused);
                // Moving the pair's Coulomb term here saves visiting the pair twice.
                if (hasNonbonded && group.periodic == exceptions.periodic)
                    std::swap(pair.chargeProduct,
                              exceptions.pairs[exceptionAt[excluded.find(pair.first, pair.second)]].chargeProduct);
                group.pairs.push_back(pair);
            }
            addGroup(std::move(group));
        }
        addGroup(std::move(exceptions));
    }

    void addGroup(PairGroup group) {
        const auto isIdle = [](const ListedPair& pair) { return pair.chargeProduct == 0 && pair.lj.isZero(); };
        group.pairs.erase(std::remove_if(group.pairs.begin(), group.pairs.end(), isIdle), group.pairs.end());
        group.pairs.shrink_to_fit();
        if (!group.pairs.empty())
            model.pairGroups.push_back(std::move(group));
    }

    const NonbondedTakeover& sources;
    const NonbondedForce& nonbonded;
    const Globals& globals;
    int groups;
    bool hasNonbonded;
    Exclusions excluded;
    std::vector<PairParameters> particles;
    std::vector<Recognized> customs;
    Model model;
};

} // namespace

Model buildModel(const NonbondedTakeover& sources, const Globals& globals, int groups,
                 std::shared_ptr<const Series> series) {
    return Builder(sources, globals, groups).build(std::move(series));
}

} // namespace RBSOG
