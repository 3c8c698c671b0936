// Quadrature and polynomial fits, for use while a calculation is set up.
#pragma once

#include "Geometry.h"

#include <functional>
#include <vector>

namespace RBSOG {

using Function = std::function<double(double)>;

/// The integral of a smooth function, to about 1e-12.
double integrate(const Function& f, double from, double to);

/// A smooth function on [0, end], as a Chebyshev series.
class ChebyshevFit {
public:
    ChebyshevFit() = default;
    ChebyshevFit(const Function& f, double end);

    double operator()(double x) const;
    /// The series cut at `degree`, as coefficients of the powers of (x - origin), lowest first.
    std::vector<double> powers(int degree, double origin) const;

private:
    static constexpr int Terms = 32;
    std::array<double, Terms> coefficients{};
    double half = 1;
};

} // namespace RBSOG
