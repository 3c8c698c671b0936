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
