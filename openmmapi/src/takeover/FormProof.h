// Compares a reduced expression with our forms of Lennard-Jones, term by term.
#pragma once

#include "LennardJones.h"
#include "Reduction.h"

namespace RBSOG {

/// That an energy is a/r^12 - b/r^6 in one of our forms, whatever the values of its symbols.
struct FormProof {
    /// Throws Unproven if the pieces follow none of them.
    FormProof(const std::vector<Piece>& pieces, double cutoff);

    /// None, if the energy is zero.
    std::optional<LennardJonesForm> form;
    /// Whether it is zero beyond the cutoff, as far as the pieces reach.
    bool truncated = true;
    Polynomial a, b;
    /// The proof says nothing of these distances themselves.
    std::vector<double> breakpoints;

private:
    bool follows(const std::vector<Piece>& pieces, const LennardJonesForm& candidate) const;
    Polynomial formula(const LennardJonesForm& candidate, bool isSwitched) const;
    bool isNegligible(const Monomial& monomial, double coefficient, double from, double to, double tolerance) const;
};

} // namespace RBSOG
