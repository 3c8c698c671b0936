#include "ReferenceShortRange.h"

#include <map>

namespace RBSOG {
namespace {

// Calls visit(i, j), with i < j, for the atoms of all neighbouring bins. A bin is at least `range` thick.
template <class Visit>
void forNearbyPairs(const Frame& frame, int numAtoms, double range, const Visit& visit) {
    Miller numBins{};
    for (int axis = 0; axis < 3; axis++)
        numBins[axis] = static_cast<int>(std::clamp(1 / (range * norm(frame.cell.inverse()[axis])), 1.0, 1000.0));
    std::map<Miller, std::vector<int>> bins;
    for (int i = 0; i < numAtoms; i++) {
        const Vec s = frame.cell.inverse() * frame.positions[i];
        Miller bin{};
        for (int axis = 0; axis < 3; axis++)
            bin[axis] = static_cast<int>((s[axis] - std::floor(s[axis])) * numBins[axis]) % numBins[axis];
        bins[bin].push_back(i);
    }
    for (const auto& [bin, atoms] : bins) {
        std::set<Miller> neighbors;
        for (int n = 0; n < 27; n++) {
            Miller neighbor{n / 9 - 1, n / 3 % 3 - 1, n % 3 - 1};
            for (int axis = 0; axis < 3; axis++)
                neighbor[axis] = (bin[axis] + neighbor[axis] + numBins[axis]) % numBins[axis];
            if (bins.count(neighbor) > 0)
                neighbors.insert(neighbor);
        }
        for (const Miller& neighbor : neighbors)
            for (const int j : bins.at(neighbor))
                for (const int i : atoms)
                    if (i < j)
                        visit(i, j);
    }
}

} // namespace

ReferenceShortRange::ReferenceShortRange(const Model& model) : model(model) {
    for (int i = 0; i < model.numAtoms(); i++)
        exclusions.emplace_back(model.excluded.begin() + model.exclusionStart[i],
                                model.excluded.begin() + model.exclusionStart[i + 1]);
}

Tally ReferenceShortRange::add(const Frame& frame, Wanted /*wanted*/, Vec* forces) {
    Tally tally;
    addNeighbors(frame, forces, tally);
    addListedPairs(frame, forces, tally);
    for (int i = 0; i < model.numAtoms(); i++)
        for (const int j : exclusions[i])
            if (i < j)
                addExclusion(model, frame, i, j, forces, tally);
    return tally;
}

void ReferenceShortRange::addNeighbors(const Frame& frame, Vec* forces, Tally& tally) const {
    const Series& series = *model.series;
    forNearbyPairs(frame, model.numAtoms(), series.cutoff(), [&](int i, int j) {
        const Vec delta = frame.cell.nearestImage(frame.positions[i] - frame.positions[j]);
        const double r = norm(delta), qq = model.series->coulomb() * model.charges[i] * model.charges[j];
        if (r >= series.cutoff() || exclusions[i].count(j) > 0)
            return;
        const PairValue far = series.far(r * r), lj = model.form(model.lj(model.types[i], model.types[j]), r);
        addPair({qq * (1 / r - far.energy) + lj.energy, qq * (1 / (r * r * r) - far.forceOverR) + lj.forceOverR}, delta,
                forces[i], forces[j], tally);
    });
}

Matrix ReferenceShortRange::addCutoffImpulses(const Frame& frame, std::optional<std::uint64_t> /*sample*/,
                                              Vec* forces) {
    Tally tally;
    forNearbyPairs(frame, model.numAtoms(), model.form.cutoff, [&](int i, int j) {
        const Vec delta = frame.cell.nearestImage(frame.positions[i] - frame.positions[j]);
        const double impulse = model.form.impulseOverR(model.lj(model.types[i], model.types[j]), norm(delta));
        if (impulse != 0 && exclusions[i].count(j) == 0)
            addPair({0, impulse}, delta, forces[i], forces[j], tally);
    });
    return tally.virial;
}

void ReferenceShortRange::addListedPairs(const Frame& frame, Vec* forces, Tally& tally) const {
    for (const PairGroup& group : model.pairGroups)
        for (const ListedPair& pair : group.pairs) {
            Vec delta = frame.positions[pair.first] - frame.positions[pair.second];
            if (group.periodic)
                delta = frame.cell.nearestImage(delta);
            const double r = norm(delta), coulomb = model.series->coulomb() * pair.chargeProduct / r;
            const PairValue lj = group.truncated && r >= group.form.cutoff ? PairValue{0, 0} : group.form(pair.lj, r);
            addPair({coulomb + lj.energy, coulomb / (r * r) + lj.forceOverR}, delta, forces[pair.first],
                    forces[pair.second], tally);
        }
}

} // namespace RBSOG
