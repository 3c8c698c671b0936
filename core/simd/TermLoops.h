// Bonds, angles, torsions and listed pairs, one term to a lane. Differences are taken in double precision, so the
// accuracy does not depend on how far the atoms are from the origin.
#pragma once

#include "LennardJonesLoop.h"
#include "Triples.h"

namespace RBSOG::Simd {
namespace {

using Vectors = Triples<Floats>;

/// One vector's worth of terms from a block.
class Terms {
public:
    RBSOG_INLINE Terms(const TermJob& job, const TermBlock& block, int firstLane)
        : job(job), block(block), firstLane(firstLane) {}

    RBSOG_INLINE Floats parameter(int index) const { return load(block.parameters[index] + firstLane); }

    /// The vectors from each term's atom `from` to its atom `to`.
    template <bool Periodic = false>
    RBSOG_INLINE Vectors difference(int from, int to) const {
        Pack<4> v;
        for (int lane = 0; lane < Width; lane++) {
            const double* const a = job.positions + 3L * block.atoms[from][firstLane + lane];
            const double* const b = job.positions + 3L * block.atoms[to][firstLane + lane];
            Doubles delta = loadThree(b) - loadThree(a);
            for (long axis = 2; Periodic && axis >= 0; axis--) {
                const double* const side = job.box + 3 * axis;
                delta -= loadThree(side) * __builtin_rint(delta[axis] / side[axis]);
            }
            store(quadOf(v, lane), toQuad(delta));
        }
        transposeQuads(v[0], v[1], v[2], v[3]);
        return {v[0], v[1], v[2]};
    }

    RBSOG_INLINE void addForce(int atom, const Vectors& force) const {
        Pack<4> v{{force.x, force.y, force.z, {}}};
        transposeQuads(v[0], v[1], v[2], v[3]);
        for (int lane = 0; lane < Width; lane++)
            addTo(job.forces + 4L * (block.atoms[atom][firstLane + lane] - job.firstAtom), load<Quad>(quadOf(v, lane)));
    }

private:
    /// Where a lane's (x, y, z) stands before the transposition.
    RBSOG_INLINE static float* quadOf(Pack<4>& v, int lane) {
        return reinterpret_cast<float*>(&v[lane % 4]) + 4L * (lane / 4);
    }

    const TermJob& job;
    const TermBlock& block;
    int firstLane;
};

RBSOG_INLINE Floats addBonds(const Terms& terms) {
    const Vectors d = terms.difference(0, 1);
    const Floats r2 = dot(d, d), stretch = sqrt(r2) - terms.parameter(1), tension = terms.parameter(0) * stretch;
    const Vectors force = d * (tension * inverseSqrt(r2));
    terms.addForce(0, force);
    terms.addForce(1, -force);
    return 0.5F * tension * stretch;
}

RBSOG_INLINE Floats addAngles(const Terms& terms) {
    const Vectors a = terms.difference(1, 0), b = terms.difference(1, 2), normal = cross(a, b);
    const Floats inverseA = inverseSqrt(dot(a, a)), inverseB = inverseSqrt(dot(b, b));
    const Floats area2 = dot(normal, normal), inverseArea = inverseSqrt(area2), scale = inverseA * inverseB;
    const Floats bend = angleOf(area2 * inverseArea * scale, dot(a, b) * scale) - terms.parameter(1);
    const Floats torque = terms.parameter(0) * bend;
    const Vectors onA = cross(normal, a) * (torque * inverseArea * inverseA * inverseA);
    const Vectors onB = cross(b, normal) * (torque * inverseArea * inverseB * inverseB);
    terms.addForce(0, onA);
    terms.addForce(1, -(onA + onB));
    terms.addForce(2, onB);
    return 0.5F * torque * bend;
}

RBSOG_INLINE Floats addTorsions(const Terms& terms) {
    const Vectors a = terms.difference(0, 1), axis = terms.difference(1, 2), b = terms.difference(2, 3);
    const Vectors normalA = cross(a, axis), normalB = cross(axis, b);
    const Floats inverseA = inverseSqrt(dot(normalA, normalA)), inverseB = inverseSqrt(dot(normalB, normalB));
    const Floats axis2 = dot(axis, axis), inverseAxis = inverseSqrt(axis2), length = axis2 * inverseAxis;
    const Floats cos = dot(normalA, normalB) * inverseA * inverseB,
                 sin = dot(a, normalB) * length * inverseA * inverseB;

    // exp(i (n phi - phase)), by n rotations.
    const Floats periodicity = terms.parameter(3);
    Floats re = terms.parameter(1), im = -terms.parameter(2);
    for (Floats done{};; done += 1.0F) {
        const Mask more = less(done, periodicity);
        if (bitsOf(more) == 0)
            break;
        const Floats turned = re * cos - im * sin;
        im = choose(more, re * sin + im * cos, im);
        re = choose(more, turned, re);
    }
    const Floats torque = terms.parameter(0) * periodicity * im * length;
    const Vectors onFirst = normalA * (-torque * inverseA * inverseA),
                  onLast = normalB * (torque * inverseB * inverseB);
    const Vectors lever = (onLast * dot(b, axis) - onFirst * dot(a, axis)) * (inverseAxis * inverseAxis);
    terms.addForce(0, onFirst);
    terms.addForce(1, lever - onFirst);
    terms.addForce(2, -(lever + onLast));
    terms.addForce(3, onLast);
    return terms.parameter(0) * (1.0F + re);
}

template <Switch Kind>
RBSOG_INLINE Floats addPairs(const TermJob& job, const Terms& terms, Floats virial[6]) {
    const Vectors d = job.box != nullptr ? terms.difference<true>(0, 1) : terms.difference(0, 1);
    const Floats r2 = dot(d, d), inverse = 1.0F / sqrt(r2), inverse2 = inverse * inverse, inverse3 = inverse2 * inverse;
    const Mask inRange = less(r2, splat(job.shape.cutoff2));
    const Pack<1> a{{keep(inRange, terms.parameter(1))}}, b{{keep(inRange, terms.parameter(2))}};
    const Pack<1> scaledForce = lennardJonesForce<Kind, 1>(job.shape, a, b, {{r2}}, {{inverse}}, {{inverse3}});
    const Vectors force = d * ((scaledForce[0] * inverse2 + terms.parameter(0)) * inverse3);
    terms.addForce(0, -force);
    terms.addForce(1, force);
    const Floats products[6] = {force.x * d.x, force.y * d.y, force.z * d.z,
                                force.x * d.y, force.x * d.z, force.y * d.z};
    for (int n = 0; n < 6; n++)
        virial[n] += products[n];
    return terms.parameter(0) * inverse +
           lennardJonesEnergy<Kind, 1>(job.shape, a, b, {{r2}}, {{inverse}}, {{inverse3}})[0];
}

void terms(const TermJob& sharedJob, const TermBlock* blocks, int count, bool wantSums, Sums& sums) {
    const TermJob job = sharedJob;
    for (const TermBlock* block = blocks; block < blocks + count; block++) {
        Floats energy{}, virial[6] = {};
        for (int lane = 0; lane < MaxWidth; lane += Width) {
            const Terms some(job, *block, lane);
            energy += job.kind == Bond                ? addBonds(some)
                      : job.kind == Angle             ? addAngles(some)
                      : job.kind == Torsion           ? addTorsions(some)
                      : job.shape.kind == ForceSwitch ? addPairs<ForceSwitch>(job, some, virial)
                                                      : addPairs<NoSwitch>(job, some, virial);
        }
        if (!wantSums)
            continue;
        sums.energy += total(energy);
        for (int n = 0; n < 6 && job.kind == Pair; n++)
            sums.virial[n] += total(virial[n]);
    }
}

} // namespace
} // namespace RBSOG::Simd
