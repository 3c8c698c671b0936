#include "Polynomial.h"

#include "Unproven.h"

#include <algorithm>
#include <cmath>

namespace RBSOG {
namespace {

constexpr int MaxTerms = 64; // the longest of our forms has 12

[[noreturn]] void giveUp() {
    throw Unproven("its energy does not reduce to a short sum of powers of r");
}

/// Makes r^(1/3) cubed be r.
double snapped(double power) {
    return std::abs(power - std::round(power)) < Polynomial::RoundOff * std::abs(power) ? std::round(power) : power;
}

Monomial product(Monomial left, const Monomial& right) {
    left.power = snapped(left.power + right.power);
    for (const auto [symbol, exponent] : right.symbols) {
        left.symbols[symbol] += exponent;
        if (left.symbols[symbol] == 0)
            left.symbols.erase(symbol);
    }
    return left;
}

/// Of a function that changes sign once between the two.
double bisect(const Polynomial& function, double low, double high) {
    const bool rises = function(low) < 0;
    while (true) {
        const double middle = (low + high) / 2, value = function(middle);
        if (value == 0 || middle == low || middle == high)
            return middle;
        ((value < 0) == rises ? low : high) = middle;
    }
}

} // namespace

Polynomial::Polynomial(double coefficient, const Monomial& monomial) {
    if (coefficient != 0)
        add(monomial, coefficient);
}

void Polynomial::add(const Monomial& monomial, double coefficient) {
    // A term must not vanish by underflow: the coefficient of a steep wall, (r/1.1)^10000, is 1e-414.
    if (!std::isnormal(coefficient) || !std::isfinite(monomial.power))
        throw Unproven("its energy has a coefficient that is not a number of ordinary size");
    const auto term = terms.try_emplace(monomial, 0).first;
    term->second += coefficient;
    if (std::abs(term->second) <= RoundOff * std::abs(coefficient))
        terms.erase(term);
    if (terms.size() > MaxTerms)
        giveUp();
}

bool Polynomial::hasSymbols() const {
    return std::any_of(terms.begin(), terms.end(), [](const auto& term) { return !term.first.symbols.empty(); });
}

bool Polynomial::dependsOnR() const {
    return std::any_of(terms.begin(), terms.end(), [](const auto& term) { return term.first.power != 0; });
}

double Polynomial::coefficientOf(const Monomial& monomial) const {
    const auto term = terms.find(monomial);
    return term == terms.end() ? 0 : term->second;
}

Polynomial Polynomial::factorOf(double power) const {
    Polynomial factor;
    for (const auto& [monomial, coefficient] : terms)
        if (monomial.power == power)
            factor.add({0, monomial.symbols}, coefficient);
    return factor;
}

double Polynomial::operator()(double r, const std::vector<double>& symbolValues) const {
    double sum = 0;
    for (const auto& [monomial, coefficient] : terms) {
        double term = coefficient * std::pow(r, monomial.power);
        for (const auto [symbol, exponent] : monomial.symbols)
            term *= std::pow(symbolValues[symbol], exponent);
        sum += term;
    }
    return sum;
}

Polynomial Polynomial::raisedTo(double exponent) const {
    const bool isWhole = exponent == std::round(exponent);
    if (exponent == 0)
        return 1;
    if (isZero() && exponent > 0)
        return 0;
    Polynomial result;
    // A symbol may be negative, so the root of its square is not the symbol.
    if (terms.size() == 1 && (isWhole || !hasSymbols())) {
        auto [monomial, coefficient] = std::pair<Monomial, double>(*terms.begin());
        monomial.power = snapped(monomial.power * exponent);
        for (auto& factor : monomial.symbols)
            factor.second *= exponent;
        result.add(monomial, std::pow(coefficient, exponent));
        return result;
    }
    if (!isWhole || exponent < 0 || exponent > MaxTerms)
        giveUp();
    result = *this;
    for (int n = 1; n < exponent; n++)
        result = result * *this;
    return result;
}

// Divided by its lowest power of r, it has the same roots, and a derivative with one term fewer. Between the roots of
// that derivative it is monotonic, so none of its own can hide there.
std::vector<double> Polynomial::roots(double from, double to) const { // NOLINT(misc-no-recursion)
    if (terms.size() < 2)
        return {};
    Polynomial divided, size, slope;
    for (const auto& [monomial, coefficient] : terms) {
        const double power = monomial.power - terms.begin()->first.power;
        divided.add({power}, coefficient);
        size.add({power}, std::abs(coefficient));
        if (power != 0)
            slope.add({power - 1}, coefficient * power);
    }
    std::vector<double> ends = slope.roots(from, to), result;
    const auto mayTouchZero = [&](double r) { return std::abs(divided(r)) <= MaxTerms * RoundOff * size(r); };
    if (std::any_of(ends.begin(), ends.end(), mayTouchZero) || !std::isfinite(size(to)))
        throw Unproven("its energy has a condition on r that round-off leaves undecided");
    ends.push_back(to);
    for (const double end : ends) {
        if ((divided(from) < 0) != (divided(end) < 0))
            result.push_back(bisect(divided, from, end));
        from = end;
    }
    return result;
}

Polynomial operator+(Polynomial left, const Polynomial& right) {
    for (const auto& [monomial, coefficient] : right.terms)
        left.add(monomial, coefficient);
    return left;
}

Polynomial operator-(Polynomial left, const Polynomial& right) {
    for (const auto& [monomial, coefficient] : right.terms)
        left.add(monomial, -coefficient);
    return left;
}

Polynomial operator*(const Polynomial& left, const Polynomial& right) {
    Polynomial result;
    for (const auto& [one, first] : left.terms)
        for (const auto& [other, second] : right.terms)
            result.add(product(one, other), first * second);
    return result;
}

// Long division, which has to come out even.
Polynomial operator/(Polynomial left, const Polynomial& right) {
    if (right.terms.size() < 2)
        return left * right.raisedTo(-1);
    const auto highest = [](const Polynomial& sum) {
        return Polynomial(sum.terms.rbegin()->second, sum.terms.rbegin()->first);
    };
    Polynomial quotient;
    for (int n = 0; !left.isZero(); n++) {
        if (n == MaxTerms)
            giveUp();
        const Polynomial term = highest(left) * highest(right).raisedTo(-1);
        quotient = quotient + term;
        left = left - term * right;
    }
    return quotient;
}

} // namespace RBSOG
