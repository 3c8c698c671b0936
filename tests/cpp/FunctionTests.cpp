// Each function on vectors, held to the error and the range that its comment states.
#include "Samples.h"
#include "probes/Probes.h"

#include <limits>
#include <numeric>

namespace RBSOG::Tests {
namespace {

using Values = std::vector<float>;
constexpr int NumPoints = 1 << 16;
constexpr double LeastNormal = std::numeric_limits<float>::min(), Greatest = std::numeric_limits<float>::max();

const Simd::Probes& probesOf([[maybe_unused]] const Simd::Routines& routines) {
#ifdef RBSOG_X86
    if (&routines == &Simd::avx512)
        return Simd::Probing::avx512;
    if (&routines == &Simd::avx2)
        return Simd::Probing::avx2;
#endif
    return Simd::Probing::portable;
}

Values mapped(Values values, const Function& f) {
    for (float& value : values)
        value = static_cast<float>(f(value));
    return values;
}

/// With both ends.
Values evenly(double low, double high) {
    Values values(NumPoints);
    for (int n = 0; n < NumPoints; n++)
        values[n] = static_cast<float>(low + (high - low) * n / (NumPoints - 1));
    return values;
}

Values geometrically(double low, double high) {
    return mapped(evenly(0, 1), [&](double t) { return std::clamp(low * std::pow(high / low, t), low, high); });
}

Values results(Simd::Probe probe, const Values& a, const Values& b = Values(NumPoints, 1)) {
    Values out(a.size());
    probe(a.data(), b.data(), out.data(), static_cast<int>(a.size()));
    return out;
}

/// The largest error, in units of scale(x).
double worstError(Simd::Probe probe, const Values& x, const Function& exact, const Function& scale) {
    const Values found = results(probe, x);
    Worst worst;
    for (size_t n = 0; n < x.size(); n++)
        if (const double error = found[n] - exact(x[n]); error != 0)
            worst.add(error / scale(x[n]));
    return worst.value();
}

double relativeError(Simd::Probe probe, const Values& x, const Function& exact) {
    return worstError(probe, x, exact, exact);
}

double absoluteError(Simd::Probe probe, const Values& x, const Function& exact) {
    return worstError(probe, x, exact, [](double) { return 1; });
}

RBSOG_TEST(inverseRootsHoldTheirErrors, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    const auto root = [](double x) { return 1 / std::sqrt(x); };
    const auto cubed = [](double x) { return std::pow(x, -1.5); };
    // The estimates repeat with each factor of four, so that range gets a finer look.
    for (const Values& x : {evenly(1, 4), geometrically(LeastNormal, Greatest)}) {
        expectAtMost(relativeError(probes.roughInverseSqrt, x, root), probes.roughError, "roughInverseSqrt");
        expectAtMost(relativeError(probes.inverseSqrt, x, root), 3e-7, "inverseSqrt");
    }
    for (const Values& x : {evenly(1, 4), geometrically(1e-24, 1e24)})
        expectAtMost(relativeError(probes.inverseSqrtCubed, x, cubed), 1e-6, "inverseSqrtCubed");
    expectAtMost(relativeError(probes.guardedInverseSqrt, geometrically(1.01e-30, Greatest), root), 3e-7, "guarded");
}

RBSOG_TEST(inverseRootsAreZeroWhereMasked, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    Values x = geometrically(1e-44, Greatest);
    x[0] = 0;
    const Values zeros(NumPoints);
    for (const Simd::Probe probe : {probes.roughInverseSqrt, probes.inverseSqrt, probes.inverseSqrtCubed})
        expect(results(probe, x, zeros) == zeros, "a masked lane is not zero");
    expect(results(probes.guardedInverseSqrt, evenly(0, 1e-30)) == zeros, "a tiny argument does not give zero");
}

RBSOG_TEST(exponentialHoldsItsError, (const Simd::Routines& routines)) {
    const Simd::Probe probe = probesOf(routines).expOfMinus;
    const auto exact = [](double x) { return std::exp(-x); };
    for (const Values& x : {evenly(0, 2), evenly(0, 59.999)})
        expectAtMost(worstError(probe, x, exact, [&](double y) { return (1 + y) * exact(y); }), 1e-7, "expOfMinus");
    expect(results(probe, geometrically(60, Greatest)) == Values(NumPoints), "it is not zero from 60 on");
}

RBSOG_TEST(logarithmHoldsItsError, (const Simd::Routines& routines)) {
    for (const Values& x : {evenly(0.5, 2), evenly(0.999, 1.001), geometrically(LeastNormal, Greatest)})
        expectAtMost(relativeError(probesOf(routines).log, x, [](double y) { return std::log(y); }), 3e-7, "log");
}

RBSOG_TEST(cosineAndSineHoldTheirError, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    const Values turns = evenly(-0.5, 0.5);
    expectAtMost(absoluteError(probes.cos, turns, [](double t) { return std::cos(2 * Pi * t); }), 5e-7, "cos");
    expectAtMost(absoluteError(probes.sin, turns, [](double t) { return std::sin(2 * Pi * t); }), 5e-7, "sin");
}

RBSOG_TEST(angleHoldsItsError, (const Simd::Routines& routines)) {
    const Values sines = mapped(evenly(0, 1), [](double t) { return std::sin(Pi * t); });
    const Values cosines = mapped(evenly(0, 1), [](double t) { return std::cos(Pi * t); });
    const Values found = results(probesOf(routines).angleOf, sines, cosines);
    Worst worst;
    for (int n = 0; n < NumPoints; n++)
        worst.add(found[n] - std::atan2(1.0 * sines[n], 1.0 * cosines[n]));
    expectAtMost(worst.value(), 6e-7, "angleOf");
}

RBSOG_TEST(simpleFunctionsAreExact, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    const Values x = evenly(-3, 3), positive = geometrically(LeastNormal, Greatest), ones(NumPoints, 1);
    expect(results(probes.sqrt, positive) == mapped(positive, [](double y) { return std::sqrt(y); }), "sqrt");
    expect(results(probes.abs, x) == mapped(x, [](double y) { return std::abs(y); }), "abs");
    expect(results(probes.min, x, ones) == mapped(x, [](double y) { return std::min(y, 1.0); }), "min");
    expect(results(probes.max, x, ones) == mapped(x, [](double y) { return std::max(y, 1.0); }), "max");
    // The search for pairs relies on this to keep an index in range.
    const Values nans(NumPoints, std::numeric_limits<float>::quiet_NaN());
    expect(results(probes.min, nans, ones) == ones && results(probes.max, nans, ones) == ones, "NaN came through");
}

RBSOG_TEST(shufflesStayWithinQuads, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    Values a(Simd::MaxWidth), b(Simd::MaxWidth);
    std::iota(a.begin(), a.end(), 0.0F);
    std::iota(b.begin(), b.end(), 100.0F);
    const auto check = [&](Simd::Probe probe, std::array<int, 4> firstQuad, const char* name) {
        const Values found = results(probe, a, b);
        for (int lane = 0; lane < Simd::MaxWidth; lane++)
            expect(static_cast<int>(found[lane]) == firstQuad[lane % 4] + lane / 4 * 4, name, " in lane ", lane);
    };
    check(probes.zipLow, {0, 100, 1, 101}, "zipLow");
    check(probes.zipHigh, {2, 102, 3, 103}, "zipHigh");
    check(probes.lowPairs, {0, 1, 100, 101}, "lowPairs");
    check(probes.highPairs, {2, 3, 102, 103}, "highPairs");
}

RBSOG_TEST(lookUpFindsEveryEntry, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    const Values table = geometrically(1, Greatest);
    Values found(probes.width);
    std::vector<uint32_t> indices(probes.width);
    for (int size = 1; size <= 64; size++)
        for (int start = 0; start < size; start++) {
            for (int lane = 0; lane < probes.width; lane++)
                indices[lane] = (start + 7 * lane) % size;
            if (!probes.lookUp(table.data(), size, indices.data(), found.data()))
                return expect(size > 8 || (size == 1 && probes.width == 4), "no look-up for a table of ", size);
            for (int lane = 0; lane < probes.width; lane++)
                expect(found[lane] == table[indices[lane]], "entry ", indices[lane], " of ", size);
        }
}

RBSOG_TEST(storeSelectedTakesEveryMask, (const Simd::Routines& routines)) {
    const Simd::Probes& probes = probesOf(routines);
    Values flags(probes.width);
    std::vector<uint32_t> values(probes.width);
    for (unsigned mask = 0; mask < 1U << probes.width; mask++) {
        std::vector<uint32_t> expected, found(probes.width);
        for (int lane = 0; lane < probes.width; lane++) {
            values[lane] = 0x9e3779b9U * (lane + 1);
            flags[lane] = static_cast<float>(mask >> lane & 1);
            if (flags[lane] > 0)
                expected.push_back(values[lane]);
        }
        unsigned bits = 0;
        found.resize(probes.storeSelected(found.data(), flags.data(), values.data(), &bits));
        expect(bits == mask && found == expected, "mask ", mask);
    }
}

RBSOG_TEST(noiseIsNormal, (const Simd::Routines& routines)) {
    Values noise(NumPoints);
    probesOf(routines).noise(1, noise.data(), NumPoints);
    struct Moment {
        int power;
        double mean, variance;
    };
    for (const auto [power, mean, variance] : {Moment{1, 0, 1}, Moment{2, 1, 2}, Moment{3, 0, 15}, Moment{4, 3, 96}}) {
        double excess = 0;
        for (const float x : noise)
            excess += std::pow(x, power) - mean;
        expectAtMost(std::abs(excess) / std::sqrt(variance * NumPoints), 4, join("standard errors in moment ", power));
    }
}

} // namespace
} // namespace RBSOG::Tests
