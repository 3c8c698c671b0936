#include "ReferenceKernel.h"

#include "ReferenceMesh.h"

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

void ReferenceKernel::setModel(std::shared_ptr<const Model> newModel, Team& /*team*/) {
    model = std::move(newModel);
    for (int i = 0; i < model->numAtoms(); i++)
        exclusions.emplace_back(model->excluded.begin() + model->exclusionStart[i],
                                model->excluded.begin() + model->exclusionStart[i + 1]);
}

Tally ReferenceKernel::addShortRange(const Frame& frame, Wanted /*wanted*/, Vec* forces) {
    Tally tally;
    addNeighbors(frame, forces, tally);
    addListedPairs(frame, forces, tally);
    for (int i = 0; i < model->numAtoms(); i++)
        for (const int j : exclusions[i])
            if (i < j)
                addExclusion(*model, frame, i, j, forces, tally);
    return tally;
}

void ReferenceKernel::addNeighbors(const Frame& frame, Vec* forces, Tally& tally) const {
    const Series& series = *model->series;
    forNearbyPairs(frame, model->numAtoms(), series.cutoff(), [&](int i, int j) {
        const Vec delta = frame.cell.nearestImage(frame.positions[i] - frame.positions[j]);
        const double r = norm(delta), qq = Coulomb * model->charges[i] * model->charges[j];
        if (r >= series.cutoff() || exclusions[i].count(j) > 0)
            return;
        const PairValue far = series.far(r * r), lj = model->form(model->lj(model->types[i], model->types[j]), r);
        addPair({qq * (1 / r - far.energy) + lj.energy, qq * (1 / (r * r * r) - far.forceOverR) + lj.forceOverR}, delta,
                forces[i], forces[j], tally);
    });
}

void ReferenceKernel::addListedPairs(const Frame& frame, Vec* forces, Tally& tally) const {
    for (const PairGroup& group : model->pairGroups)
        for (const ListedPair& pair : group.pairs) {
            Vec delta = frame.positions[pair.first] - frame.positions[pair.second];
            if (group.periodic)
                delta = frame.cell.nearestImage(delta);
            const double r = norm(delta), coulomb = Coulomb * pair.chargeProduct / r;
            const PairValue lj = group.truncated && r >= group.form.cutoff ? PairValue{0, 0} : group.form(pair.lj, r);
            addPair({coulomb + lj.energy, coulomb / (r * r) + lj.forceOverR}, delta, forces[pair.first],
                    forces[pair.second], tally);
        }
}

Tally ReferenceKernel::addMesh(const Frame& frame, const MeshPlan& plan, Wanted wanted, Vec* forces) {
    return addReferenceMesh(*model, frame, plan, wanted, forces);
}

void ReferenceKernel::computeAmplitudes(const Frame& frame, const Vec* velocities, const Batch& batch,
                                        std::vector<Amplitude>& amplitudes) {
    amplitudes.assign(batch.size(), {});
    for (size_t n = 0; n < batch.size(); n++)
        for (int i = 0; i < model->numAtoms(); i++) {
            const std::complex<double> wave = model->charges[i] * std::polar(1.0, dot(batch[n].k, frame.positions[i]));
            amplitudes[n].rho += wave;
            if (velocities != nullptr)
                amplitudes[n].current += dot(batch[n].k, velocities[i]) * wave;
        }
}

void ReferenceKernel::addModeForces(const Frame& frame, const Batch& batch, const std::vector<Amplitude>& amplitudes,
                                    Vec* forces, Vec* copy) {
    for (int i = 0; i < model->numAtoms(); i++) {
        Vec force;
        for (size_t n = 0; n < batch.size(); n++) {
            const std::complex<double> wave = model->charges[i] * std::polar(1.0, dot(batch[n].k, frame.positions[i]));
            force += batch[n].k * (2 * batch[n].c * (std::conj(amplitudes[n].rho) * wave).imag());
        }
        forces[i] += force;
        if (copy != nullptr)
            copy[i] = force;
    }
}

} // namespace RBSOG
