// Coulomb and Lennard-Jones between clusters. A vector holds the atoms of Width/4 clusters from a row, which need not
// be neighbours in memory, and meets the row's own four atoms one at a time. So a wider vector costs no extra pairs.
#pragma once

#include "LennardJonesLoop.h"

namespace RBSOG::Simd {
namespace {

using Tile = Pack<ClusterSize>;

/// A row's own cluster.
struct Home {
    RBSOG_INLINE explicit Home(const Cluster& cluster) : atoms(cluster) {
        for (float& x : atoms.x)
            x = x < Nowhere / 2 ? -Nowhere : x; // so that two empty slots never coincide
    }
    Cluster atoms;
};

template <class Item>
RBSOG_INLINE Pack<Quads, Item*> addresses(Item* array, const uint32_t* entries, uint32_t indexMask) {
    return RBSOG_EACH(Quads, array + (entries[i] & indexMask));
}

RBSOG_INLINE Floats leastDistances2(const Cluster* clusters, const Home& home, const uint32_t* entries) {
    Floats x, y, z, q;
    loadClusters(addresses(clusters, entries, IndexMask).item, x, y, z, q);
    const Tile dx = RBSOG_EACH(4, x - home.atoms.x[i]), dy = RBSOG_EACH(4, y - home.atoms.y[i]),
               dz = RBSOG_EACH(4, z - home.atoms.z[i]);
    const Tile r2 = dx * dx + dy * dy + dz * dz;
    const Floats least = min(min(r2[0], r2[1]), min(r2[2], r2[3]));
    const Floats pairs = min(zipLow(least, least), zipHigh(least, least));
    return min(pairs, highPairs(pairs, pairs));
}

void measure(const Cluster* clusters, int i, const uint32_t* entries, int count, float* distances2) {
    const Home home(clusters[i]);
    for (int n = 0; n < count; n += Quads)
        storeFirstOfQuads(distances2 + n, leastDistances2(clusters, home, entries + n));
}

RBSOG_INLINE Words encode(Words entries, Floats distances2, DistanceCode code) {
    // The rough root is good to 4e-4. Shortening it by as much keeps the byte a lower bound.
    constexpr float Margin = Width == 16 ? 1 - 1e-4F : 1 - 4e-4F;
    const Floats distances = distances2 * roughInverseSqrt(less(Floats{}, distances2), distances2) * Margin;
    const Floats byte = min(max((distances - code.origin) * code.scale, Floats{}), splat(255));
    return (entries & IndexMask) | ((Words) __builtin_convertvector(byte, Ints) << DistanceShift);
}

int classify(const uint32_t* entries, const float* distances2, int count, DistanceCode code, float range, uint32_t* out,
             int* coreSize) {
    const Floats core2 = splat(code.origin * code.origin);
    int size = 0;
    for (int n = 0; n < count; n += Width)
        size += storeSelected(out + size, both(firstLanes(count - n), less(load(distances2 + n), core2)),
                              load<Words>(entries + n));
    *coreSize = size;
    for (int n = 0; n < count; n += Width) {
        const Floats r2 = load(distances2 + n);
        const Mask inShell = both(~less(r2, core2), less(r2, splat(range * range)));
        size +=
            storeSelected(out + size, both(firstLanes(count - n), inShell), encode(load<Words>(entries + n), r2, code));
    }
    return size;
}

/// Fills job.active with the indices of the row's entries that may have a pair inside the cutoff, and pads it.
RBSOG_INLINE int selectActive(const PairJob& job, int cluster, const Row& row) {
    int size = row.shellStart;
    for (int n = 0; n < size; n += Width)
        store(job.active + n, load<Words>(row.entries + n));
    const float limit = ((job.reach + job.moved[cluster]) * job.stretch - job.code.origin) * job.code.scale;
    const Words lastEntry = Words{} + (limit < 255 ? static_cast<uint32_t>(limit) << DistanceShift | IndexMask : ~0U);
    if (job.remeasure) {
        const int count = row.size - row.shellStart;
        float* const distances2 = reinterpret_cast<float*>(job.active + size);
        measure(job.clusters, cluster, row.entries + size, count, distances2);
        for (int n = 0; n < count; n += Width) {
            uint32_t* const entries = row.entries + size + n;
            store(entries, encode(load<Words>(entries), load(distances2 + n), job.code));
        }
    }
    for (int n = row.shellStart; n < row.size; n += Width) {
        const Words entries = load<Words>(row.entries + n);
        size += storeSelected(job.active + size, both(firstLanes(row.size - n), less(entries, lastEntry)),
                              entries & IndexMask);
    }
    store(job.active + size, Words{} + job.empty);
    return size;
}

/// Lennard-Jones coefficients without gather instructions: by a permutation if the types are among the most common,
/// and otherwise by transposing quads from a table made for the home cluster.
class Coefficients {
public:
    RBSOG_INLINE Coefficients(const PairJob& job, int cluster)
        : allCommon(job.potential->numTypes <= PermuteSpan), quads(reinterpret_cast<Quad*>(job.tables)) {
        const PairPotential& potential = *job.potential;
        for (int i = 0; i < ClusterSize; i++) {
            const long start = static_cast<long>(job.types[cluster].type[i]) * potential.rowLength;
            repulsion[i] = potential.repulsion + start;
            attraction[i] = potential.attraction + start;
        }
        if (allCommon)
            return;
        for (int type = 0; type < potential.numTypes; type += Width) {
            tabulate(repulsion, type, quads + 2L * type);
            tabulate(attraction, type, quads + 2L * type + 1);
        }
    }

    template <int N>
    RBSOG_INLINE void find(const Pack<Quads, const ClusterTypes*>& types, Pack<N>& a, Pack<N>& b) const {
        if constexpr (PermuteSpan > 0) {
            const auto index = (Words)loadQuads([&](int n) { return types[n]->type; });
            if (allCommon || (Width == 16 && bitsOf(less(Words{} + (PermuteSpan - 1), index)) == 0)) {
                a = RBSOG_EACH(N, lookUp(repulsion[i], index));
                b = RBSOG_EACH(N, lookUp(attraction[i], index));
                return;
            }
        }
        a = first<N>(transposed(types, quads));
        b = first<N>(transposed(types, quads + 1));
    }

private:
    RBSOG_INLINE static void tabulate(const float* const rows[], int firstType, Quad* out) {
        Tile v = RBSOG_EACH(4, load(rows[i] + firstType));
        transposeQuads(v[0], v[1], v[2], v[3]);
        for (long type = 0; type < Width; type++)
            out[2 * type] = load<Quad>(reinterpret_cast<const Quad*>(&v[type % 4]) + type / 4);
    }

    RBSOG_INLINE static Tile transposed(const Pack<Quads, const ClusterTypes*>& types, const Quad* table) {
        Tile v = RBSOG_EACH(4, loadQuads([&](int n) { return table + 2L * types[n]->type[i]; }));
        transposeQuads(v[0], v[1], v[2], v[3]);
        return v;
    }

    bool allCommon;
    Quad* quads;
    const float *repulsion[ClusterSize], *attraction[ClusterSize];
};

template <Switch Kind, bool Precise, bool Energy>
class RowLoop {
public:
    RBSOG_INLINE RowLoop(const PairJob& job, int cluster)
        : job(job), potential(*job.potential), shape(potential.shape), home(job.clusters[cluster]),
          coefficients(job, cluster) {}

    /// Only the first NumLJ home atoms have Lennard-Jones.
    template <int NumLJ, bool Masked>
    RBSOG_INLINE void interact(const uint32_t* entries, const uint32_t* masks) {
        Floats x, y, z, q;
        loadClusters(addresses(job.clusters, entries, ~0U).item, x, y, z, q);
        Pack<NumLJ> a, b;
        coefficients.find(addresses(job.types, entries, ~0U), a, b);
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
        const Tile inverse = inverseSqrt(interacts, r2), centred = r2 - shape.cutoff2 / 2;
        const Tile farForce = Precise ? polynomial<PreciseDegree>(potential.force, centred)
                                      : polynomial<FastForceDegree>(potential.force, r2);
        const Tile inverse2 = inverse * inverse, inverse3 = inverse2 * inverse;
        const Tile qq = RBSOG_EACH(4, q * home.atoms.q[i]);
        const auto lj =
            lennardJones<Kind>(shape, a, b, first<NumLJ>(r2), first<NumLJ>(inverse), first<NumLJ>(inverse3));
        const Tile forceOverR =
            keep(counts,
                 RBSOG_EACH(4, i < NumLJ ? (lj.scaledForce[i] * inverse2[i] + qq[i]) * inverse3[i] - qq[i] * farForce[i]
                                         : qq[i] * (inverse3[i] - farForce[i])));
        if constexpr (Energy) {
            const Tile far = polynomial<Precise ? PreciseDegree : FastEnergyDegree>(potential.energy, centred);
            energy += sum(keep(counts, qq * (inverse - far)) + keep(interacts, lj.energy));
        }
        addToClusters(addresses(job.forces, entries, ~0U).item, accumulate(forceOverR, dx, homeX),
                      accumulate(forceOverR, dy, homeY), accumulate(forceOverR, dz, homeZ));
    }

    RBSOG_INLINE double finish(Cluster& force) const {
        addTo(force.x, addQuads(sumWithinQuads(homeX[0], homeX[1], homeX[2], homeX[3])));
        addTo(force.y, addQuads(sumWithinQuads(homeY[0], homeY[1], homeY[2], homeY[3])));
        addTo(force.z, addQuads(sumWithinQuads(homeZ[0], homeZ[1], homeZ[2], homeZ[3])));
        return Energy ? total(energy) : 0;
    }

private:
    /// Gives the home atoms their share, and returns the others'.
    RBSOG_INLINE static Floats accumulate(const Tile& forceOverR, const Tile& delta, Tile& onHome) {
        const Tile force = forceOverR * delta;
        onHome = onHome - force;
        return sum(force);
    }

    const PairJob& job;
    const PairPotential& potential;
    const LennardJonesShape shape;
    const Home home;
    const Coefficients coefficients;
    Tile homeX{}, homeY{}, homeZ{};
    Floats energy{};
};

template <Switch Kind, bool Precise, bool Energy, int NumLJ>
__attribute__((noinline)) double computeRow(const PairJob job, int cluster, int size) {
    const Row& row = job.rows[cluster];
    RowLoop<Kind, Precise, Energy> loop(job, cluster);
    int n = 0;
    for (; n < row.numMasked; n += Quads)
        loop.template interact<NumLJ, true>(job.active + n, row.masks + n);
    for (; n < size; n += Quads)
        loop.template interact<NumLJ, false>(job.active + n, nullptr);
    return loop.finish(job.forces[cluster]);
}

template <Switch Kind, bool Precise>
double computeRows(const PairJob& job, bool wantEnergy) {
    double energy = 0;
    for (int cluster = job.begin; cluster < job.end; cluster++) {
        const Row& row = job.rows[cluster];
        const int size = selectActive(job, cluster, row);
        if (wantEnergy)
            energy += computeRow<Kind, Precise, true, 4>(job, cluster, size);
        else if (Precise || row.numWithLJ > 2)
            computeRow<Kind, Precise, false, 4>(job, cluster, size);
        else if (row.numWithLJ == 2)
            computeRow<Kind, false, false, 2>(job, cluster, size);
        else
            computeRow<Kind, false, false, 1>(job, cluster, size);
    }
    return energy;
}

template <Switch Kind>
double computeRows(const PairJob& job, bool wantEnergy) {
    return job.potential->precise ? computeRows<Kind, true>(job, wantEnergy)
                                  : computeRows<Kind, false>(job, wantEnergy);
}

double pairs(const PairJob& job, bool wantEnergy) {
    switch (job.potential->shape.kind) {
    case ForceSwitch:
        return computeRows<ForceSwitch>(job, wantEnergy);
    case PotentialSwitch:
        return computeRows<PotentialSwitch>(job, wantEnergy);
    default:
        return computeRows<NoSwitch>(job, wantEnergy);
    }
}

} // namespace
} // namespace RBSOG::Simd
