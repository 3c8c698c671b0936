#include "Calculus.h"

namespace RBSOG {

double integrate(const Function& f, double from, double to) {
    constexpr int Panels = 64; // of three-point Gauss quadrature
    const double width = (to - from) / Panels, offset = width * std::sqrt(0.15);
    double sum = 0;
    for (int panel = 0; panel < Panels; panel++) {
        const double centre = from + (panel + 0.5) * width;
        sum += 5 * f(centre - offset) + 8 * f(centre) + 5 * f(centre + offset);
    }
    return sum * width / 18;
}

ChebyshevFit::ChebyshevFit(const Function& f, double end) : half(end / 2) {
    for (int node = 0; node < Terms; node++) {
        const double angle = Pi * (node + 0.5) / Terms, value = f(half * (1 + std::cos(angle)));
        for (int n = 0; n < Terms; n++)
            coefficients[n] += (n == 0 ? 1 : 2) * value * std::cos(n * angle) / Terms;
    }
}

double ChebyshevFit::operator()(double x) const {
    const double t = x / half - 1;
    double next = 0, afterNext = 0;
    for (int n = Terms - 1; n > 0; n--) {
        const double current = coefficients[n] - afterNext + 2 * t * next;
        afterNext = next;
        next = current;
    }
    return coefficients[0] + t * next - afterNext;
}

std::vector<double> ChebyshevFit::powers(int degree, double origin) const {
    const double slope = 1 / half, intercept = origin / half - 1;
    std::vector<double> sum(degree + 1), current(degree + 1), previous(degree + 1);
    current[0] = 1;
    for (int n = 0; n <= degree; n++) {
        for (int p = 0; p <= degree; p++) {
            sum[p] += coefficients[n] * current[p];
            const double timesT = intercept * current[p] + (p > 0 ? slope * current[p - 1] : 0);
            previous[p] = (n == 0 ? 1 : 2) * timesT - previous[p];
        }
        current.swap(previous);
    }
    return sum;
}

} // namespace RBSOG
