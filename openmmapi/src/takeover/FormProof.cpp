#include "FormProof.h"

#include "Unproven.h"

#include <algorithm>
#include <cmath>

namespace RBSOG {
namespace {

// How far a term may be off, as a share of |a|/r^12 + |b|/r^6. Scripts print a switch's constants with six decimals.
constexpr double ExactTerm = 1e-12, PrintedTerm = 3e-5;
constexpr double PrintedDistance = 1e-6; // nm

Polynomial r(double power) {
    return Polynomial::powerOfR(power);
}

} // namespace

FormProof::FormProof(const std::vector<Piece>& pieces, double cutoff)
    : a(pieces[0].energy.factorOf(-12)), b(pieces[0].energy.factorOf(-6) * -1) {
    std::vector<LennardJonesForm> candidates{{LennardJonesForm::Plain, 0, cutoff}};
    for (size_t n = 1; n < pieces.size(); n++) {
        breakpoints.push_back(pieces[n].from);
        for (const auto kind : {LennardJonesForm::ForceSwitch, LennardJonesForm::PotentialSwitch})
            if (pieces[n].from < cutoff - PrintedDistance)
                candidates.push_back({kind, pieces[n].from, cutoff});
    }
    if (std::all_of(pieces.begin(), pieces.end(), [](const Piece& piece) { return piece.energy.isZero(); }))
        return;
    truncated = pieces.back().to <= cutoff || pieces.back().energy.isZero();
    for (const LennardJonesForm& candidate : candidates)
        if (follows(pieces, candidate)) {
            form = candidate;
            return;
        }
    throw Unproven("its energy is not a/r^12 - b/r^6, plain or with OpenMM's or CHARMM's switch up to the cutoff");
}

bool FormProof::follows(const std::vector<Piece>& pieces, const LennardJonesForm& candidate) const {
    const bool hasSwitch = candidate.kind != LennardJonesForm::Plain;
    const double cutoff = candidate.cutoff, margin = hasSwitch ? PrintedDistance : SameDistance;
    if (candidate.kind == LennardJonesForm::PotentialSwitch && !truncated)
        return false;
    return std::all_of(pieces.begin(), pieces.end(), [&](const Piece& piece) {
        if (truncated && piece.from >= cutoff - margin && piece.energy.isZero())
            return true;
        if (truncated && piece.to > cutoff + margin)
            return false;
        const bool isSwitched = hasSwitch && piece.from >= candidate.start;
        const Polynomial expected = formula(candidate, isSwitched);
        // Round-off could hide a share of each expected term. Those of a narrow switch are huge, and nearly cancel.
        const auto allNegligible = [&](const Polynomial& error) {
            return std::all_of(error.getTerms().begin(), error.getTerms().end(), [&](const auto& term) {
                const auto& [monomial, coefficient] = term;
                const bool isShift = candidate.kind == LennardJonesForm::ForceSwitch && monomial.power == 0;
                const bool fallsAsFast = expected.coefficientOf(monomial) != 0 || monomial.power <= -6;
                // Beyond the cutoff, the value at the cutoff bounds a term of the formula.
                return (piece.to <= cutoff || fallsAsFast) &&
                       isNegligible(monomial, coefficient, std::min(piece.from, cutoff), std::min(piece.to, cutoff),
                                    isSwitched || isShift ? PrintedTerm : ExactTerm);
            });
        };
        return allNegligible(piece.energy - expected) && allNegligible(expected * Polynomial::RoundOff);
    });
}

Polynomial FormProof::formula(const LennardJonesForm& candidate, bool isSwitched) const {
    const double start = candidate.start, cutoff = candidate.cutoff;
    if (candidate.kind == LennardJonesForm::ForceSwitch && isSwitched)
        return a * candidate.repulsionScale() * (r(-6) - std::pow(cutoff, -6)).raisedTo(2) -
               b * candidate.attractionScale() * (r(-3) - std::pow(cutoff, -3)).raisedTo(2);
    if (candidate.kind == LennardJonesForm::ForceSwitch)
        return a * (r(-12) - std::pow(start * cutoff, -6)) - b * (r(-6) - std::pow(start * cutoff, -3));
    Polynomial plain = a * r(-12) - b * r(-6);
    if (!isSwitched)
        return plain;
    const Polynomial t = (r(1) - start) * (1 / (cutoff - start));
    return plain * (1 - t.raisedTo(3) * (10 - 15 * t + 6 * t * t));
}

// Its ratio to either term of the plain potential is a power of r, and so is largest at one end of the interval.
bool FormProof::isNegligible(const Monomial& monomial, double coefficient, double from, double to,
                             double tolerance) const {
    const auto isSmallBeside = [&](const Polynomial& factor, double power) {
        const double largest = std::max(std::pow(from, monomial.power - power), std::pow(to, monomial.power - power));
        return std::abs(coefficient) * largest < tolerance * std::abs(factor.coefficientOf({0, monomial.symbols}));
    };
    return isSmallBeside(a, -12) || isSmallBeside(b, -6);
}

} // namespace RBSOG
