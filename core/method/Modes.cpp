#include "Modes.h"

namespace RBSOG {

Mode makeMode(const Series& series, const Cell& cell, const Miller& m, double weight, double noise) {
    const Vec k = cell.waveVector(m);
    const Series::Spectrum spectrum = series.spectrum(dot(k, k));
    const double scale = weight * series.coulomb() / cell.volume();
    return {m, k, scale * spectrum.value, 2 * scale * spectrum.slope, noise};
}

Miller maxIndices(const Series& series, const Cell& cell) {
    Miller limit{};
    for (int axis = 0; axis < 3; axis++)
        limit[axis] = static_cast<int>(series.maxWaveNumber() * norm(cell.vector(axis)) / (2 * Pi));
    return limit;
}

std::vector<Miller> listModes(const Series& series, const Cell& cell) {
    const Miller limit = maxIndices(series, cell);
    std::vector<Miller> modes;
    for (int x = 0; x <= limit[0]; x++)
        for (int y = -limit[1]; y <= limit[1]; y++)
            for (int z = -limit[2]; z <= limit[2]; z++) {
                const Miller m{x, y, z};
                if (m > Miller{} && norm(cell.waveVector(m)) <= series.maxWaveNumber())
                    modes.push_back(m);
            }
    return modes;
}

Batch allModes(const Series& series, const Cell& cell) {
    Batch batch;
    for (const Miller& m : listModes(series, cell))
        batch.push_back(makeMode(series, cell, m, 1, 0));
    return batch;
}

} // namespace RBSOG
