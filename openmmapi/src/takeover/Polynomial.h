// Sums of powers of r. Their coefficients are polynomials in symbols, which stand for anything that does not depend on
// r. An operation whose result is no such sum, or a very long one, throws Unproven.
#pragma once

#include <map>
#include <tuple>
#include <vector>

namespace RBSOG {

struct Monomial {
    double power = 0;
    /// The exponent of each symbol.
    std::map<int, double> symbols = {};

    bool operator<(const Monomial& other) const {
        return std::tie(power, symbols) < std::tie(other.power, other.symbols);
    }
};

class Polynomial {
public:
    /// Terms cancel if this share of them, or less, is left.
    static constexpr double RoundOff = 4e-15;

    Polynomial(double coefficient = 0, const Monomial& monomial = {});
    static Polynomial powerOfR(double power) { return {1, {power}}; }
    static Polynomial symbol(int index) { return {1, {0, {{index, 1}}}}; }

    const std::map<Monomial, double>& getTerms() const { return terms; }
    bool isZero() const { return terms.empty(); }
    bool hasSymbols() const;
    bool dependsOnR() const;
    double coefficientOf(const Monomial& monomial) const;
    /// The polynomial in the symbols that multiplies one power of r.
    Polynomial factorOf(double power) const;
    double operator()(double r, const std::vector<double>& symbolValues = {}) const;

    Polynomial raisedTo(double exponent) const;
    /// Where it changes sign between two distances, in ascending order. It must have no symbols.
    std::vector<double> roots(double from, double to) const;

    friend Polynomial operator+(Polynomial left, const Polynomial& right);
    friend Polynomial operator-(Polynomial left, const Polynomial& right);
    friend Polynomial operator*(const Polynomial& left, const Polynomial& right);
    friend Polynomial operator/(Polynomial left, const Polynomial& right);

private:
    void add(const Monomial& monomial, double coefficient);

    std::map<Monomial, double> terms;
};

} // namespace RBSOG
