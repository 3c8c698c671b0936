#include "MetropolisSampler.h"

#include <map>

namespace RBSOG {
namespace {

// The totals leave out terms x^2 exp(-x) with x beyond this. They are below 7e-15, where the largest is 0.54.
constexpr double LastExponent = 40;
// The chains stick at high k, which dominates the virial. Short independent runs make its variance fall as 1/P.
constexpr int ChainLength = 16;

// The sums of x^0, x^1 and x^2 times exp(-x), with x = |basis m|^2/width2, over all integer m.
Vec latticeMoments(const Matrix& basis, const Matrix& inverse, double width2) {
    Miller limit{};
    for (int axis = 0; axis < 3; axis++)
        limit[axis] = static_cast<int>(std::sqrt(LastExponent * width2) * norm(inverse[axis]));
    Vec moments;
    for (int i = -limit[0]; i <= limit[0]; i++)
        for (int j = -limit[1]; j <= limit[1]; j++)
            for (int l = -limit[2]; l <= limit[2]; l++) {
                const Vec point = basis * Vec{1.0 * i, 1.0 * j, 1.0 * l};
                const double x = dot(point, point) / width2;
                moments += Vec{1, x, x * x} * std::exp(-x);
            }
    return moments;
}

// A narrow Gaussian has few images in real space and a wide one has few modes, so each is summed where it is short.
MetropolisSampler::PerMeasure sumMeasures(const Series& series, const Cell& cell) {
    MetropolisSampler::PerMeasure sum;
    const double widest = std::max({cell.width(0), cell.width(1), cell.width(2)});
    for (const auto [amplitude, decay] : series.terms()) {
        if (decay * std::pow(2 * Pi / widest, 2) > LastExponent) // no k is shorter than 2 pi/widest
            break;
        const double gaussianVolume = std::pow(4 * Pi * decay, 1.5);
        if (gaussianVolume < cell.volume()) {
            const Vec a = latticeMoments(cell.matrix(), cell.inverse(), 4 * decay);
            const double scale = amplitude / decay * cell.volume() / gaussianVolume;
            sum.radial += scale * (1.5 * a.x - a.y);
            sum.nonRadial += scale * (3.75 * a.x - 5 * a.y + a.z);
        } else {
            const Vec a = latticeMoments(cell.inverse().transposed() * (2 * Pi),
                                         cell.matrix().transposed() * (0.5 / Pi), 1 / decay);
            sum.radial += amplitude / decay * a.y;
            sum.nonRadial += amplitude / decay * a.z;
        }
    }
    return sum;
}

} // namespace

MetropolisSampler::MetropolisSampler(const Series& series, const Cell& cell)
    : series(series), cell(cell),
      spread(Vec{cell.width(0), cell.width(1), cell.width(2)} * (0.5 / Pi / series.sigma())),
      total(sumMeasures(series, cell)) {}

MetropolisSampler::State MetropolisSampler::stateAt(const Miller& m) const {
    const Vec k = cell.waveVector(m);
    const double k2 = dot(k, k);
    const Series::Spectrum spectrum = series.spectrum(k2);
    return {m, {k2 * spectrum.value, -k2 * k2 * spectrum.slope}};
}

// Rejection sampling. A chain that starts in its target measure needs no burn-in to be unbiased.
MetropolisSampler::State MetropolisSampler::drawExactly(double PerMeasure::* measure, double bound,
                                                        Random& random) const {
    const Miller limit = maxIndices(series, cell);
    while (true) {
        Miller m{};
        for (int axis = 0; axis < 3; axis++)
            m[axis] = static_cast<int>(random.uniform() * (2 * limit[axis] + 1)) - limit[axis];
        const State state = stateAt(m);
        if (random.uniform() * bound < state.density.*measure)
            return state;
    }
}

// The index along `axis` at which that Cartesian component of k vanishes, given the indices before it. Rounding one
// index at a time around it keeps the proposal's probability a product of error functions in a tilted cell too.
double MetropolisSampler::conditionalMean(const Miller& m, int axis) const {
    double component = 0;
    for (int earlier = 0; earlier < axis; earlier++)
        component += m[earlier] * cell.inverse()[earlier][axis];
    return -component * cell.width(axis);
}

Miller MetropolisSampler::propose(Random& random) const {
    Miller m{};
    for (int axis = 0; axis < 3; axis++)
        m[axis] = static_cast<int>(std::lround(conditionalMean(m, axis) + spread[axis] * random.normal()));
    return m;
}

double MetropolisSampler::proposalProbability(const Miller& m) const {
    double probability = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double distance = std::abs(m[axis] - conditionalMean(m, axis)), width = std::sqrt(2.0) * spread[axis];
        probability *= (std::erfc((distance - 0.5) / width) - std::erfc((distance + 0.5) / width)) / 2;
    }
    return probability;
}

MetropolisSampler::PerMeasure MetropolisSampler::draw(int batchSize, Random random, Batch& batch) const {
    State radial{}, nonRadial{};
    const auto halfSpace = [](const Miller& m) { return std::max(m, Miller{-m[0], -m[1], -m[2]}); };
    std::map<Miller, PerMeasure> weights;
    PerMeasure accepted;
    for (int sample = 0; sample < batchSize; sample++) {
        if (sample % ChainLength == 0) {
            radial = drawExactly(&PerMeasure::radial, RadialBound * series.peakImportance(), random);
            nonRadial = drawExactly(&PerMeasure::nonRadial, NonRadialBound * series.peakImportance(), random);
        }
        const State proposed = stateAt(propose(random));
        if (random.uniform() * radial.density.radial * proposalProbability(proposed.m) <
            proposed.density.radial * proposalProbability(radial.m)) {
            radial = proposed;
            accepted.radial++;
        }
        weights[halfSpace(radial.m)].radial += total.radial / radial.density.radial;

        // The paper copies the first chain's state. That treats its repeats as independent proposals, and biases the
        // second chain. An exchange has the same acceptance rule and keeps both measures exactly.
        if (random.uniform() * nonRadial.density.nonRadial * radial.density.radial <
            radial.density.nonRadial * nonRadial.density.radial) {
            std::swap(radial, nonRadial);
            accepted.nonRadial++;
        }
        weights[halfSpace(nonRadial.m)].nonRadial += total.nonRadial / nonRadial.density.nonRadial;
    }
    batch.clear();
    for (const auto& [m, weight] : weights) {
        Mode mode = makeMode(series, cell, m, 0.5 / batchSize, 1); // the totals count k and -k
        mode.c *= weight.radial;
        mode.nonRadial *= weight.nonRadial;
        batch.push_back(mode);
    }
    return {accepted.radial / batchSize, accepted.nonRadial / batchSize};
}

} // namespace RBSOG
