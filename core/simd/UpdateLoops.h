// The "middle" Langevin scheme (Zhang et al., J. Phys. Chem. A 123, 6056) in double precision, one constraint group to
// a lane. A group has at most three constraints, so their multipliers come from solving a 3x3 system outright.
#pragma once

#include "Noise.h"
#include "Triples.h"

namespace RBSOG::Simd {
namespace {

using Triple = Triples<Reals>;

template <int N>
struct Equations {
    Reals matrix[N][N], right[N];

    /// Makes the matrix diagonal. Those here are positive definite, or nearly, and need no pivoting.
    RBSOG_INLINE Pack<N, Reals> solve() {
        Reals inverse[N];
        RBSOG_FOR(k, N) {
            inverse[k] = 1.0 / matrix[k][k];
            RBSOG_FOR(row, N) {
                if (row == k)
                    continue;
                const Reals factor = matrix[row][k] * inverse[k];
                right[row] -= factor * right[k];
                RBSOG_FOR(column, N) matrix[row][column] -= factor * matrix[k][column];
            }
        }
        return Pack<N, Reals>::copy(right) * Pack<N, Reals>::copy(inverse);
    }
};

/// A star ties its first atom to each of the others. A triangle's third constraint joins the other two.
template <int Size, bool IsTriangle>
class Constraints {
public:
    RBSOG_INLINE Constraints(const Triple* positions, const Reals* inverseMasses) : inverseMasses(inverseMasses) {
        RBSOG_FOR(k, Count) {
            bonds[k] = along(k, positions);
            RBSOG_FOR(l, Count) coupling[k][l] = pull(l, first(k)) - pull(l, second(k));
        }
    }

    RBSOG_INLINE void applyToVelocities(Triple* velocities) const {
        Equations<Count> equations;
        RBSOG_FOR(k, Count) {
            equations.right[k] = dot(along(k, velocities), bonds[k]);
            RBSOG_FOR(l, Count) equations.matrix[k][l] = coupling[k][l] * dot(bonds[k], bonds[l]);
        }
        correct(equations, velocities);
    }

    /// Newton's method. Where a step is so violent that there is no solution, the moves become NaN.
    RBSOG_INLINE void applyToMoves(Triple* moves, const Reals* lengths2) const {
        constexpr int MostIterations = 50;
        constexpr double Tolerance = 1e-7; // which the last iteration squares
        Reals worst2{};
        for (int iteration = 0; iteration < MostIterations; iteration++) {
            Equations<Count> equations;
            worst2 = Reals{};
            RBSOG_FOR(k, Count) {
                const Triple bond = bonds[k] + along(k, moves);
                const Reals excess = equations.right[k] = (dot(bond, bond) - lengths2[k]) * 0.5;
                const Reals over = excess * excess - lengths2[k] * lengths2[k] * (Tolerance * Tolerance);
                worst2 = over > worst2 ? over : worst2;
                RBSOG_FOR(l, Count) equations.matrix[k][l] = coupling[k][l] * dot(bond, bonds[l]);
            }
            correct(equations, moves);
            if (bitsOf(less(Words{}, (Words)worst2)) == 0)
                return;
        }
        RBSOG_FOR(atom, Size) moves[atom].x = worst2 > 0.0 ? __builtin_nan("") - Reals{} : moves[atom].x;
    }

private:
    static constexpr int Count = IsTriangle ? 3 : Size - 1;
    static constexpr int first(int k) { return IsTriangle && k == 2 ? 1 : 0; }
    static constexpr int second(int k) { return IsTriangle && k == 2 ? 2 : k + 1; }

    RBSOG_INLINE static Triple along(int k, const Triple* v) { return v[first(k)] - v[second(k)]; }

    /// How an atom answers constraint k's multiplier.
    RBSOG_INLINE Reals pull(int k, int atom) const {
        return atom == first(k) ? inverseMasses[atom] : atom == second(k) ? -inverseMasses[atom] : Reals{};
    }

    RBSOG_INLINE void correct(Equations<Count>& equations, Triple* v) const {
        const Pack<Count, Reals> multipliers = equations.solve();
        RBSOG_FOR(k, Count) {
            v[first(k)] = v[first(k)] - bonds[k] * (multipliers[k] * inverseMasses[first(k)]);
            v[second(k)] = v[second(k)] + bonds[k] * (multipliers[k] * inverseMasses[second(k)]);
        }
    }

    const Reals* inverseMasses;
    Triple bonds[Count];
    Reals coupling[Count][Count];
};

template <int Size, bool IsTriangle>
void updateGroups(const UpdateJob& job, const GroupBlock& block, Noise& noise) {
    constexpr int Lanes = Width / 2, Normals = 3 * Size * GroupsPerBlock;
    float normals[Normals + 2 * Width];
    for (int n = 0; n < Normals; n += 2 * Width)
        noise.draw(normals + n);
    // Spare lanes repeat the last group. They are loaded with it, and whichever is stored last stands.
    for (int lane = 0; lane < GroupsPerBlock; lane += Lanes) {
        if (lane > 0 && block.atoms[0][lane] == block.atoms[0][lane - 1])
            break;
        Triple x[Size], v[Size], moves[Size];
        Reals inverseMasses[Size], lengths2[3];
        RBSOG_FOR(k, 3) lengths2[k] = load<Reals>(block.lengths2[k] + lane);
        RBSOG_FOR(n, Size) {
            const int32_t* const atoms = block.atoms[n] + lane;
            inverseMasses[n] = load<Reals>(block.inverseMasses[n] + lane);
            x[n] = gather(job.positions, atoms);
            v[n] = gather(job.velocities, atoms) + gather(job.forces, atoms) * (inverseMasses[n] * job.timeStep);
        }
        if constexpr (Size > 1)
            Constraints<Size, IsTriangle>(x, inverseMasses).applyToVelocities(v);
        RBSOG_FOR(n, Size) {
            const auto normal = [&](int axis) { return widen(normals + (3L * n + axis) * GroupsPerBlock + lane); };
            const Triple after =
                v[n] * job.damping + Triple{normal(0), normal(1), normal(2)} * sqrt(inverseMasses[n] * job.noiseEnergy);
            moves[n] = (v[n] + after) * (job.timeStep / 2);
            v[n] = after - moves[n] * (1 / job.timeStep);
        }
        if constexpr (Size > 1)
            Constraints<Size, IsTriangle>(x, inverseMasses).applyToMoves(moves, lengths2);
        RBSOG_FOR(n, Size) {
            // The velocity gains what the constraints added to the move.
            scatter(job.velocities, block.atoms[n] + lane, v[n] + moves[n] * (1 / job.timeStep));
            scatter(job.next, block.atoms[n] + lane, x[n] + moves[n]);
        }
    }
}

void updateBlock(const UpdateJob& job, const GroupBlock& block, Noise& noise) {
    constexpr void (*Stars[])(const UpdateJob&, const GroupBlock&, Noise&) = {
        updateGroups<1, false>, updateGroups<2, false>, updateGroups<3, false>, updateGroups<4, false>};
    if (block.isTriangle ? block.size != 3 : block.size < 1 || block.size > 4)
        unsupported("constraint group of this shape and of size", block.size);
    (block.isTriangle ? updateGroups<3, true> : Stars[block.size - 1])(job, block, noise);
}

void update(const UpdateJob& sharedJob, const GroupBlock* blocks, int count, uint64_t key) {
    const UpdateJob job = sharedJob;
    Noise noise(key);
    for (const GroupBlock* block = blocks; block < blocks + count; block++)
        updateBlock(job, *block, noise);
}

} // namespace
} // namespace RBSOG::Simd
