// The Lennard-Jones coefficients of a tile, without gather instructions. If the types fit in one or two permutations,
// they are picked from each home atom's row of the table. Otherwise they are transposed from quads made for the row.
#pragma once

#include "Tile.h"

namespace RBSOG::Simd {
namespace {

/// For the first NumLJ atoms of one home cluster. With no permutations, it takes any number of types.
template <int Permutations, int NumLJ>
class LennardJonesTable {
public:
    using Types = PerQuad<const ClusterTypes>;

    RBSOG_INLINE LennardJonesTable(const PairJob& job, int cluster) : byType(reinterpret_cast<WithHome*>(job.tables)) {
        prepare(Repulsion, job.potential->repulsion, *job.potential, job.types[cluster]);
        prepare(Attraction, job.potential->attraction, *job.potential, job.types[cluster]);
    }

    RBSOG_INLINE Pack<NumLJ> repulsion(const Types& others) const { return find(Repulsion, others); }
    RBSOG_INLINE Pack<NumLJ> attraction(const Types& others) const { return find(Attraction, others); }

private:
    enum Coefficient : uint8_t { Repulsion, Attraction };
    /// Each coefficient between one type and the four home atoms.
    struct WithHome {
        Quad coefficients[2];
    };

    RBSOG_INLINE void prepare(Coefficient which, const float* table, const PairPotential& potential,
                              const ClusterTypes& home) {
        const auto own = Pack<ClusterSize, const float*>::from(
            [&](int i) { return table + 1L * home.type[i] * potential.rowLength; });
        if constexpr (Permutations > 0) {
            RBSOG_FOR(i, NumLJ) rows[which][i].fill(own[i]);
        } else {
            for (int firstType = 0; firstType < potential.numTypes; firstType += Width) {
                Tile v = Tile::from([&](int i) { return load(own[i] + firstType); });
                transposeQuads(v[0], v[1], v[2], v[3]);
                WithHome* const out = byType + firstType;
                for (int type = 0; type < Width; type++)
                    out[type].coefficients[which] = load<Quad>(reinterpret_cast<const Quad*>(&v[type % 4]) + type / 4);
            }
        }
    }

    RBSOG_INLINE Pack<NumLJ> find(Coefficient which, const Types& others) const {
        if constexpr (Permutations > 0) {
            const auto index = (Words)loadQuads([&](int n) { return others[n]->type; });
            return Pack<NumLJ>::from([&](int i) { return rows[which][i].lookUp(index); });
        } else {
            Tile v = Tile::from([&](int j) {
                return loadQuads([&](int n) { return &byType[others[n]->type[j]].coefficients[which]; });
            });
            transposeQuads(v[0], v[1], v[2], v[3]);
            return first<NumLJ>(v);
        }
    }

    WithHome* byType;
    SmallTable<(Permutations > 0 ? Permutations : 1)> rows[2][NumLJ];
};

} // namespace
} // namespace RBSOG::Simd
