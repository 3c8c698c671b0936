// Measuring, sorting and selecting the entries of the pair list. PairList.h explains them.
#pragma once

#include "Functions.h"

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

RBSOG_INLINE Floats leastDistances2(const Cluster* clusters, const Home& home, const uint32_t* entries) {
    Floats x, y, z, q;
    const auto others = RBSOG_EACH(Quads, clusters + (entries[i] & IndexMask));
    loadClusters(others.item, x, y, z, q);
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

int findCandidates(const SearchJob& job, const Bounds& own, int cluster, uint32_t* candidates) {
    int count = 0;
    for (int first = 0; first < job.numColumns; first += Width) {
        const NeighborColumns& columns = job.columns[first / MaxWidth];
        const int lane = first % MaxWidth;
        Floats room2 = splat(job.range * job.range);
        for (int axis = 0; axis < 2; axis++) {
            const Floats gap = max(
                max(load(columns.low[axis] + lane) - own.high[axis], own.low[axis] - load(columns.high[axis] + lane)),
                Floats{});
            room2 -= gap * gap;
        }
        const Mask isNear = less(Floats{}, room2);
        const Floats room = room2 * roughInverseSqrt(isNear, room2) * 1.0004F, shift = load(columns.shiftZ + lane);
        const auto binOf = [&](Floats z) {
            return __builtin_convertvector(min(max((z - shift) * job.binsPerLength, Floats{}), splat(job.lastBin)),
                                           Ints) +
                   load<Ints>(columns.firstBin + lane);
        };
        const Ints lowBin = binOf(own.low[2] - room), highBin = binOf(own.high[2] + room);
        Ints begin, end;
        for (int n = 0; n < Width; n++) {
            begin[n] = job.heightIndex[2L * lowBin[n]];
            end[n] = job.heightIndex[2L * highBin[n] + 1];
        }
        const Ints offset = load<Ints>(columns.offset + lane), least = load<Ints>(columns.begin + lane),
                   most = load<Ints>(columns.end + lane);
        begin = begin + offset > least ? begin + offset : least;
        begin = begin > cluster ? begin : cluster;
        end = end + offset < most ? end + offset : most;
        const auto size = (Ints)keep(isNear, (Floats)(end > begin ? end - begin : 0));
        for (int n = 0; n < Width; n++) {
            // Writing a fixed number, usually more than enough, spares a mispredicted branch for each column.
            int done = 0;
            do {
                for (int part = 0; part < MaxWidth; part += Width, done += Width)
                    store(candidates + count + done, laneIndices() + (begin[n] + done));
            } while (done < size[n]);
            count += size[n];
        }
    }
    store(candidates + count, Words{} + job.empty);
    return count;
}

/// job.active holds indices shifted into byte offsets, which spares the pair loop the arithmetic.
constexpr int ActiveShift = 4;
static_assert(sizeof(ClusterTypes) == 1 << ActiveShift);

/// Fills job.active with the row's entries that may have a pair inside the cutoff, and pads it.
RBSOG_INLINE int selectActive(const PairJob& job, int cluster, const Row& row) {
    int size = row.shellStart;
    for (int n = 0; n < size; n += Width)
        store(job.active + n, load<Words>(row.entries + n) << ActiveShift);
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
                              (entries & IndexMask) << ActiveShift);
    }
    store(job.active + size, Words{} + (job.empty << ActiveShift));
    return size;
}

} // namespace
} // namespace RBSOG::Simd
