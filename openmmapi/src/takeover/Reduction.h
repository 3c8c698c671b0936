// Reduces an expression to powers of r between breakpoints, or throws Unproven.
#pragma once

#include "Expression.h"
#include "Polynomial.h"

#include <optional>

namespace RBSOG {

/// Distances that differ by less than this, in nm, are one: step(r - a) and step(r^2 - a^2) have the same breakpoint.
constexpr double SameDistance = 1e-12;

/// The energy strictly between two distances. A symbol is the index of a node.
struct Piece {
    double from, to;
    Polynomial energy;
};

class Reducer {
public:
    /// The pieces hold for any values of the variables that are free. The first variable is r, whatever its entry says.
    Reducer(const Expression& expression, const std::vector<bool>& isFree);

    /// From r = 0 up to `reach`. What is neither free nor a function of r is read from `values`, one for each node.
    std::vector<Piece> reduce(const std::vector<double>& values, double reach);

private:
    enum class Kind { Number, Symbolic, FunctionOfR };

    const Polynomial& reduced(int node);
    Polynomial reduceCoefficient(int node);
    Polynomial reduceOperation(int node);
    /// The sign with which the present piece begins. It ends the piece where that changes.
    int sign(const Polynomial& function);

    const Expression& expression;
    std::vector<Kind> kinds;
    long long termsMade = 0;

    const std::vector<double>* numbers = nullptr;
    double from = 0, to = 0;
    std::vector<std::optional<Polynomial>> known;
};

} // namespace RBSOG
