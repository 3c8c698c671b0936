// Algorithm 1 of Jiang, Liang and Zhou. One Metropolis-Hastings chain samples the radial measure k^2 Fhat, which serves
// the force and the isotropic part of the virial. A second recalibrates its modes to the non-radial measure
// k^4 |dFhat/dk^2|, which serves the k (x) k part.
#pragma once

#include "Modes.h"
#include "Random.h"

namespace RBSOG {

class MetropolisSampler {
public:
    /// One number for each of the two measures.
    struct PerMeasure {
        double radial = 0, nonRadial = 0;
    };

    /// Bounds on the two measures for rejection sampling, in units of Series::peakImportance(). With x = decay k^2, the
    /// measures are the sums of x exp(-x) and of x^2 exp(-x) over the Gaussians, with the same weights. In the limit of
    /// many Gaussians both are 4 pi. A ratio b between widths adds a ripple of 2 |Gamma(n + i pi/ln b)| to the sum of
    /// x^n, which at b = 2 is 0.9% and 4%. The first bound has only to cover the grid on which the peak was found, and
    /// the second that ripple. The rest is margin: it costs rejections, and changing it changes every seeded run.
    static constexpr double RadialBound = 1.05, NonRadialBound = 1.5;

    MetropolisSampler(const Series& series, const Cell& cell);

    /// Returns the chains' acceptance rates.
    PerMeasure draw(int batchSize, Random random, Batch& batch) const;

private:
    struct State {
        Miller m;
        PerMeasure density;
    };

    State stateAt(const Miller& m) const;
    State drawExactly(double PerMeasure::* measure, double bound, Random& random) const;
    double conditionalMean(const Miller& m, int axis) const;
    Miller propose(Random& random) const;
    double proposalProbability(const Miller& m) const;

    const Series& series;
    Cell cell;
    /// The standard deviation of the proposed index along each axis.
    Vec spread;
    /// Each measure summed over the whole lattice.
    PerMeasure total;
};

} // namespace RBSOG
