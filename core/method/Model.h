// The nonbonded terms, in numbers that no longer say which force they came from.
#pragma once

#include "Evaluation.h"
#include "LennardJones.h"

#include <memory>

namespace RBSOG {

/// A listed pair, such as a 1-4 pair, with the whole of its Coulomb and Lennard-Jones energy.
struct ListedPair {
    int first, second;
    double chargeProduct;
    LennardJones lj;
};

struct PairGroup {
    LennardJonesForm form;
    /// Whether Lennard-Jones is zero beyond the cutoff. Coulomb never is.
    bool truncated = false;
    bool periodic = false;
    std::vector<ListedPair> pairs;
};

struct Model {
    std::shared_ptr<const Series> series;
    std::vector<double> charges;

    /// Lennard-Jones types, the most common first, and their numTypes x numTypes table.
    std::vector<int> types;
    int numTypes = 0;
    std::vector<LennardJones> table;
    LennardJonesForm form;

    /// Atom i is excluded from excluded[exclusionStart[i]] up to excluded[exclusionStart[i + 1]].
    std::vector<int> exclusionStart, excluded;
    /// Whether an excluded pair's distance is that of the nearest image.
    bool periodicExclusions = false;
    std::vector<PairGroup> pairGroups;

    /// The energy of the Lennard-Jones tail, times the volume.
    double tail = 0;

    int numAtoms() const { return static_cast<int>(charges.size()); }
    bool hasHardCutoff() const { return form.kind == LennardJonesForm::Plain && (numTypes > 1 || !table[0].isZero()); }
    const LennardJones& lj(int type1, int type2) const { return table[type1 * numTypes + type2]; }
};

/// Adds one pair, at delta = r1 - r2.
inline void addPair(const PairValue& value, const Vec& delta, Vec& force1, Vec& force2, Tally& tally) {
    const Vec force = delta * value.forceOverR;
    force1 += force;
    force2 -= force;
    tally += {value.energy, Matrix::outer(force, delta)};
}

/// Takes back what the long-range sum gives to an excluded pair.
inline void addExclusion(const Model& model, const Frame& frame, int i, int j, Vec* forces, Tally& tally) {
    Vec delta = frame.positions[i] - frame.positions[j];
    if (model.periodicExclusions)
        delta = frame.cell.nearestImage(delta);
    const double scale = -model.series->coulomb() * model.charges[i] * model.charges[j];
    const PairValue far = model.series->far(dot(delta, delta));
    addPair({scale * far.energy, scale * far.forceOverR}, delta, forces[i], forces[j], tally);
}

} // namespace RBSOG
