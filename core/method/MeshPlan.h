// The grid on which the long-range sum is done with B-splines and Fourier transforms.
#pragma once

#include "Modes.h"

namespace RBSOG {

struct MeshPlan {
    /// Chooses spacing and order so that the mesh adds little to the level's own error, with at most `maxOrder`.
    MeshPlan(const Series& series, const Cell& cell, int maxOrder);

    /// The mode of a grid frequency.
    int signedIndex(int axis, int index) const { return 2 * index <= size[axis] ? index : index - size[axis]; }

    int order;
    /// Has no prime factor above 5.
    Miller size{};
    /// For each axis and frequency, the factor that undoes the splines' smoothing of |rho|^2.
    std::array<std::vector<double>, 3> sharpening;
    /// For each axis, cos and sin of 2 pi index/size.
    std::array<std::vector<double>, 3> cosines, sines;
    /// A charge a fraction f past a grid point puts sum_p spline[p][j] f^p on the j-th point from it.
    std::vector<std::vector<double>> spline;
};

} // namespace RBSOG
