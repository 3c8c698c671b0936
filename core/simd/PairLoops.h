// Coulomb and Lennard-Jones between clusters. A vector holds the atoms of Width/4 clusters from a row, which need not
// be neighbours in memory, and meets the row's own four atoms one at a time. So a wider vector costs no extra pairs.
#pragma once

#include "LennardJonesLoop.h"
#include "ListLoops.h"

namespace RBSOG::Simd {
namespace {

/// The items of `array` for some entries of job.active.
template <class Item>
RBSOG_INLINE Pack<Quads, Item*> activeItems(Item* array, const uint32_t* active) {
    constexpr unsigned long Scale = sizeof(Item) >> ActiveShift;
    return RBSOG_EACH(Quads, (Item*)((const char*)array + active[i] * Scale));
}

/// Lennard-Jones coefficients without gather instructions. If the types fit in one or two permutations, they are picked
/// from the home atom's row of the table. Otherwise they are transposed from quads made for the home cluster.
template <int Permutations, int NumLJ>
class Coefficients {
public:
    RBSOG_INLINE Coefficients(const PairJob& job, int cluster) : quads(reinterpret_cast<Quad*>(job.tables)) {
        const PairPotential& potential = *job.potential;
        RBSOG_FOR(which, 2) {
            const float* const table = which == 0 ? potential.repulsion : potential.attraction;
            const auto own = RBSOG_EACH(4, table + 1L * job.types[cluster].type[i] * potential.rowLength);
            if constexpr (Permutations > 0)
                RBSOG_FOR(i, NumLJ) RBSOG_FOR(part, RowVectors) rows[which][i][part] = load(own[i] + 1L * part * Width);
            else
                for (int type = 0; type < potential.numTypes; type += Width)
                    tabulate(own.item, type, quads + 2L * type + which);
        }
    }

    /// Repulsion (0) or attraction (1) between the first NumLJ home atoms and these clusters.
    RBSOG_INLINE Pack<NumLJ> find(int which, const Pack<Quads, const ClusterTypes*>& types) const {
        if constexpr (Permutations > 0) {
            const auto index = (Words)loadQuads([&](int n) { return types[n]->type; });
            return RBSOG_EACH(NumLJ, lookUp<Permutations>(reinterpret_cast<const float*>(rows[which][i]), index));
        }
        Tile v = RBSOG_EACH(4, loadQuads([&](int n) { return quads + 2L * types[n]->type[i] + which; }));
        transposeQuads(v[0], v[1], v[2], v[3]);
        return slice<0, NumLJ>(v);
    }

private:
    static constexpr int RowVectors = Permutations > 0 ? Permutations * PermuteSpan / Width : 1;

    RBSOG_INLINE static void tabulate(const float* const own[], int firstType, Quad* out) {
        Tile v = RBSOG_EACH(4, load(own[i] + firstType));
        transposeQuads(v[0], v[1], v[2], v[3]);
        for (int type = 0; type < Width; type++)
            out[2L * type] = load<Quad>(reinterpret_cast<const Quad*>(&v[type % 4]) + type / 4);
    }

    Quad* quads;
    Floats rows[2][NumLJ][RowVectors];
};

enum class Output : uint8_t { Forces, Energy, PreciseEnergy };

/// Only the first NumLJ home atoms have Lennard-Jones.
template <Switch Kind, Output Out, int Permutations, int NumLJ>
class RowLoop {
public:
    RBSOG_INLINE RowLoop(const PairJob& job, int cluster)
        : job(job), potential(*job.potential), shape(potential.shape), home(job.clusters[cluster]),
          coefficients(job, cluster) {}

    template <bool Masked>
    RBSOG_INLINE void interact(const uint32_t* active, const uint32_t* masks) {
        constexpr bool Precise = Out == Output::PreciseEnergy;
        Floats x, y, z, q;
        loadClusters(activeItems(job.clusters, active).item, x, y, z, q);
        const Tile dx = RBSOG_EACH(4, x - home.atoms.x[i]), dy = RBSOG_EACH(4, y - home.atoms.y[i]),
                   dz = RBSOG_EACH(4, z - home.atoms.z[i]);
        const Tile r2 = dx * dx + dy * dy + dz * dz;
        auto counts = RBSOG_EACH(4, less(r2[i], splat(shape.cutoff2)));
        auto interacts = counts;
        if constexpr (Masked) {
            const Words words = spreadOverQuads(masks), bit = (Words{} + 1) << (Words)(laneIndices() & 3);
            counts = RBSOG_EACH(4, both(counts[i], shareBits(words, bit << 4 * i)));
            interacts = RBSOG_EACH(4, both(counts[i], shareBits(words, bit << (16 + 4 * i))));
        }

        const Tile centred = r2 - shape.cutoff2 / 2, qq = RBSOG_EACH(4, q * home.atoms.q[i]);
        const Tile farForce = Precise ? polynomial<PreciseDegree>(potential.force, centred)
                                      : polynomial<FastForceDegree>(potential.force, r2);
        const auto head = [](const auto& tile) __attribute__((always_inline)) { return slice<0, NumLJ>(tile); };
        const Pack<NumLJ> inverse = inverseSqrt(head(interacts), head(r2));
        const Pack<NumLJ> inverse2 = inverse * inverse, inverse3 = inverse2 * inverse;
        const auto types = activeItems(job.types, active);
        const Pack<NumLJ> a = coefficients.find(0, types), b = coefficients.find(1, types);
        const Pack<NumLJ> withLJ =
            (lennardJonesForce<Kind>(shape, a, b, head(r2), inverse, inverse3) * inverse2 + head(qq)) * inverse3 -
            head(qq) * head(farForce);
        Tile forceOverR;
        RBSOG_FOR(i, NumLJ) forceOverR[i] = keep(counts[i], withLJ[i]);
        if constexpr (NumLJ < ClusterSize) {
            const auto rest = [](const auto& tile)
                                  __attribute__((always_inline)) { return slice<NumLJ, ClusterSize - NumLJ>(tile); };
            const auto coulomb = rest(qq) * (inverseSqrtCubed(rest(interacts), rest(r2)) - rest(farForce));
            RBSOG_FOR(i, ClusterSize - NumLJ) forceOverR[NumLJ + i] = keep(counts[NumLJ + i], coulomb[i]);
        }
        if constexpr (Out != Output::Forces) {
            const Tile far = polynomial<(Precise ? PreciseDegree : FastEnergyDegree)>(potential.energy, centred);
            energy += sum(keep(counts, qq * (inverse - far)) +
                          keep(interacts, lennardJonesEnergy<Kind>(shape, a, b, r2, inverse, inverse3)));
        }
        addToClusters(activeItems(job.forces, active).item, accumulate(forceOverR * dx, homeX),
                      accumulate(forceOverR * dy, homeY), accumulate(forceOverR * dz, homeZ));
    }

    RBSOG_INLINE double finish(Cluster& force) const {
        addTo(force.x, addQuads(sumWithinQuads(homeX[0], homeX[1], homeX[2], homeX[3])));
        addTo(force.y, addQuads(sumWithinQuads(homeY[0], homeY[1], homeY[2], homeY[3])));
        addTo(force.z, addQuads(sumWithinQuads(homeZ[0], homeZ[1], homeZ[2], homeZ[3])));
        return Out != Output::Forces ? total(energy) : 0;
    }

private:
    /// Gives the home atoms their share, and returns the others'.
    RBSOG_INLINE static Floats accumulate(const Tile& force, Tile& onHome) {
        onHome = onHome - force;
        return sum(force);
    }

    const PairJob& job;
    const PairPotential& potential;
    const LennardJonesShape shape;
    const Home home;
    const Coefficients<Permutations, NumLJ> coefficients;
    Tile homeX{}, homeY{}, homeZ{};
    Floats energy{};
};

template <Switch Kind, Output Out, int Permutations, int NumLJ = ClusterSize>
__attribute__((noinline)) double computeRow(const PairJob& sharedJob, int cluster, int size) {
    const PairJob job = sharedJob; // a copy, which the stores of forces cannot alias
    const Row row = job.rows[cluster];
    RowLoop<Kind, Out, Permutations, NumLJ> loop(job, cluster);
    const uint32_t* active = job.active;
    for (const uint32_t* masks = row.masks; active < job.active + row.numMasked; active += Quads, masks += Quads)
        loop.template interact<true>(active, masks);
    // The list is too large for the caches. The next row follows this one, and arrives while there is work to hide it.
    for (const uint32_t* ahead = row.entries + row.size; active < job.active + size; active += Quads) {
        __builtin_prefetch(ahead += MaxWidth);
        loop.template interact<false>(active, nullptr);
    }
    return loop.finish(job.forces[cluster]);
}

template <Switch Kind, int Permutations>
double computeRows(const PairJob& job, bool wantEnergy) {
    double energy = 0;
    for (int cluster = job.begin; cluster < job.end; cluster++) {
        const Row& row = job.rows[cluster];
        const int size = selectActive(job, cluster, row);
        if (job.potential->precise)
            energy += computeRow<Kind, Output::PreciseEnergy, 0>(job, cluster, size);
        else if (wantEnergy)
            energy += computeRow<Kind, Output::Energy, Permutations>(job, cluster, size);
        else if (row.numWithLJ > 2 || Kind == ForceSwitch) // CHARMM gives nearly every atom Lennard-Jones
            computeRow<Kind, Output::Forces, Permutations>(job, cluster, size);
        else if constexpr (Kind != ForceSwitch)
            (row.numWithLJ == 2 ? computeRow<Kind, Output::Forces, Permutations, 2>
                                : computeRow<Kind, Output::Forces, Permutations, 1>)(job, cluster, size);
    }
    return energy;
}

template <Switch Kind, int Permutations = 1>
double computeWithFewestPermutations(const PairJob& job, bool wantEnergy) {
    if constexpr (Permutations > MaxPermutations)
        return computeRows<Kind, 0>(job, wantEnergy);
    else if (job.potential->numTypes <= Permutations * PermuteSpan)
        return computeRows<Kind, Permutations>(job, wantEnergy);
    else
        return computeWithFewestPermutations<Kind, Permutations + 1>(job, wantEnergy);
}

double pairs(const PairJob& job, bool wantEnergy) {
    switch (job.potential->shape.kind) {
    case ForceSwitch:
        return computeWithFewestPermutations<ForceSwitch>(job, wantEnergy);
    case PotentialSwitch:
        return computeWithFewestPermutations<PotentialSwitch>(job, wantEnergy);
    default:
        return computeWithFewestPermutations<NoSwitch>(job, wantEnergy);
    }
}

} // namespace
} // namespace RBSOG::Simd
