// Measuring, sorting and selecting the entries of the pair list. PairList.h explains them.
#pragma once

#include "Tile.h"

namespace RBSOG::Simd {
namespace {

/// The first lane of quad n has the least squared distance to entry n.
RBSOG_INLINE Floats leastDistances2(const Cluster* clusters, const Home& home, const uint32_t* entries) {
    const auto others = PerQuad<const Cluster>::from([&](int n) { return clusters + (entries[n] & IndexMask); });
    const Tile r2 = ClusterPairs(home, others).r2;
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
    // Shortening the rough root by its error keeps the byte a lower bound.
    const Floats distances = distances2 * roughInverseSqrt(less(Floats{}, distances2), distances2) * (1 - RoughError);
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
        const Floats room = room2 * roughInverseSqrt(isNear, room2) * (1 + RoughError);
        const Floats shift = load(columns.shiftZ + lane);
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

/// Brings the distances in a row's shell up to date.
void remeasureShell(const PairJob& job, int cluster, const Row& row) {
    constexpr int Most = 128;
    alignas(Floats) float distances2[Most];
    for (int start = row.shellStart; start < row.size; start += Most) {
        uint32_t* const entries = row.entries + start;
        const int count = row.size - start < Most ? row.size - start : Most;
        store(distances2 + ((count - 1) & -Width), Floats{}); // for the padding
        measure(job.clusters, cluster, entries, count, distances2);
        for (int n = 0; n < count; n += Width)
            store(entries + n, encode(load<Words>(entries + n), load(distances2 + n), job.code));
    }
}

/// Fills job.active with the row's entries that may have a pair inside the cutoff, and pads it.
RBSOG_INLINE int selectActive(const PairJob& job, int cluster, const Row& row) {
    int size = row.shellStart;
    for (int n = 0; n < size; n += Width)
        store(job.active + n, load<Words>(row.entries + n) << ActiveShift);
    const float limit = ((job.reach + job.moved[cluster]) * job.stretch - job.code.origin) * job.code.scale;
    const Words lastEntry = Words{} + (limit < 255 ? static_cast<uint32_t>(limit) << DistanceShift | IndexMask : ~0U);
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
