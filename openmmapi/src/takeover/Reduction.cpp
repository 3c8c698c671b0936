#include "Reduction.h"

#include "Unproven.h"

#include <algorithm>

using Lepton::Operation;

namespace RBSOG {
namespace {

constexpr size_t MaxPieces = 32;
constexpr long long MaxTermsMade = 100'000'000; // enough for a force switch between 512 kinds of particle

template <class WithConstant>
double constantOf(const Operation& operation) {
    return static_cast<const WithConstant&>(operation).getValue();
}

} // namespace

Reducer::Reducer(const Expression& expression, const std::vector<bool>& isFree)
    : expression(expression), kinds(expression.getNodes().size(), Kind::Number) {
    kinds[0] = Kind::FunctionOfR;
    for (size_t n = 1; n < kinds.size(); n++) {
        if (n < isFree.size() && isFree[n])
            kinds[n] = Kind::Symbolic;
        for (const int argument : expression.getNodes()[n].arguments)
            kinds[n] = std::max(kinds[n], kinds[argument]);
    }
}

// A piece starts out reaching to the end, and each condition on r may shorten it. What was reduced before that still
// holds on the shorter piece, so one pass is enough.
std::vector<Piece> Reducer::reduce(const std::vector<double>& values, double reach) {
    numbers = &values;
    std::vector<Piece> pieces;
    for (from = 0; from < reach; from = to) {
        if (pieces.size() == MaxPieces)
            throw Unproven("its energy has too many breakpoints");
        to = reach;
        known.assign(kinds.size(), std::nullopt);
        const Polynomial& energy = reduced(expression.getRoot());
        pieces.push_back({from, to, energy});
    }
    return pieces;
}

// NOLINTBEGIN(misc-no-recursion)

const Polynomial& Reducer::reduced(int node) {
    std::optional<Polynomial>& result = known[node];
    if (result)
        return *result;
    if (termsMade > MaxTermsMade)
        throw Unproven("its energy is too long to be checked for each pair of parameters");
    const Polynomial& made = result.emplace(node == 0                       ? Polynomial::powerOfR(1)
                                            : kinds[node] == Kind::Number   ? Polynomial((*numbers)[node])
                                            : kinds[node] == Kind::Symbolic ? reduceCoefficient(node)
                                                                            : reduceOperation(node));
    termsMade += 1 + static_cast<long long>(made.getTerms().size());
    return made;
}

// Products are followed, because a force switch needs the same factors in each of its terms. Anything else becomes a
// symbol of its own, which loses nothing but the chance to cancel.
Polynomial Reducer::reduceCoefficient(int node) {
    if (expression.getNodes()[node].operation == nullptr)
        return Polynomial::symbol(node);
    const auto result = unlessUnproven([&] { return reduceOperation(node); });
    return result && result->getTerms().size() <= 1 ? *result : Polynomial::symbol(node);
}

Polynomial Reducer::reduceOperation(int node) {
    const Expression::Node& here = expression.getNodes()[node];
    const Operation& operation = *here.operation;
    const auto x = [&](int n = 0) -> const Polynomial& { return reduced(here.arguments[n]); };
    switch (operation.getId()) {
    case Operation::ADD:
        return x() + x(1);
    case Operation::SUBTRACT:
        return x() - x(1);
    case Operation::MULTIPLY:
        return x() * x(1);
    case Operation::DIVIDE:
        return x() / x(1);
    case Operation::NEGATE:
        return x() * -1;
    case Operation::ADD_CONSTANT:
        return x() + constantOf<Operation::AddConstant>(operation);
    case Operation::MULTIPLY_CONSTANT:
        return x() * constantOf<Operation::MultiplyConstant>(operation);
    case Operation::SQRT:
        return x().raisedTo(0.5);
    case Operation::SQUARE:
        return x().raisedTo(2);
    case Operation::CUBE:
        return x().raisedTo(3);
    case Operation::RECIPROCAL:
        return x().raisedTo(-1);
    case Operation::POWER_CONSTANT:
        return x().raisedTo(constantOf<Operation::PowerConstant>(operation));
    case Operation::POWER:
        if (x(1).hasSymbols() || x(1).dependsOnR())
            throw Unproven("its energy has an exponent that is not constant");
        return x().raisedTo(x(1).coefficientOf({}));
    case Operation::STEP:
        return sign(x()) >= 0 ? 1 : 0;
    case Operation::DELTA:
        return sign(x()) == 0 ? 1 : 0;
    case Operation::ABS:
        return x() * sign(x());
    case Operation::MIN:
        return sign(x() - x(1)) <= 0 ? x() : x(1);
    case Operation::MAX:
        return sign(x() - x(1)) >= 0 ? x() : x(1);
    case Operation::SELECT:
        if (kinds[here.arguments[0]] == Kind::Symbolic && x().hasSymbols())
            return x(3) * x(1) + x(4) * x(2);
        return sign(x()) != 0 ? x(1) : x(2);
    default:
        throw Unproven("its energy has r inside " + operation.getName() + "()");
    }
}

// NOLINTEND(misc-no-recursion)

int Reducer::sign(const Polynomial& function) {
    if (function.hasSymbols())
        throw Unproven("its energy has a breakpoint that moves with a parameter");
    const std::vector<double> roots = function.roots(from + SameDistance, to - SameDistance);
    if (!roots.empty())
        to = roots.front();
    const double value = function(std::min((from + to) / 2, from + 1));
    if (!function.isZero() && !std::isnormal(value))
        throw Unproven("its energy has a condition on r that round-off leaves undecided");
    return (value > 0) - (value < 0);
}

} // namespace RBSOG
