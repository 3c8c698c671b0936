// Seeded inputs, and comparisons of what comes of them.
#pragma once

#include "Harness.h"
#include "Model.h"
#include "Random.h"

namespace RBSOG::Tests {

class Dice {
public:
    explicit Dice(int seed) : random(seed, Random::Purpose::Batch, 0) {}

    double between(double low, double high) { return low + (high - low) * random.uniform(); }
    int below(int end) { return static_cast<int>(between(0, end)); }
    Vec inCube(double half) { return {between(-half, half), between(-half, half), between(-half, half)}; }

private:
    Random random;
};

/// No two widths are equal. A tilt of 1 is the most that a reduced cell can have.
inline Cell makeCell(double width, double tilt) {
    return Cell(Matrix{{{{1, 0.5 * tilt, -0.45 * tilt}, {0, 1.1, 0.5 * tilt}, {0, 0, 1.2}}}} * width);
}

/// Anywhere in the cell or its neighbours.
inline std::vector<Vec> scatterAtoms(int count, const Cell& cell, Dice& dice) {
    std::vector<Vec> positions(count);
    for (Vec& position : positions)
        position = cell.matrix() * dice.inCube(1.5);
    return positions;
}

/// One type with no Lennard-Jones, no charges, and atoms 2 n and 2 n + 1 excluded from each other.
inline Model makeDimers(int numAtoms, int level, double cutoff) {
    Model model;
    model.series = std::make_shared<Series>(level, cutoff, 138.935);
    model.charges.resize(numAtoms);
    model.types.resize(numAtoms);
    model.numTypes = 1;
    model.table.resize(1);
    model.form.cutoff = cutoff;
    model.periodicExclusions = true;
    model.exclusionStart = {0};
    for (int atom = 0; atom < numAtoms; atom++) {
        model.excluded.push_back(atom ^ 1);
        model.exclusionStart.push_back(atom + 1);
    }
    return model;
}

inline double differenceOf(const std::vector<Vec>& found, const std::vector<Vec>& expected) {
    Comparison comparison;
    for (size_t n = 0; n < expected.size(); n++)
        for (int axis = 0; axis < 3; axis++)
            comparison.add(found.at(n)[axis], expected[n][axis]);
    return comparison.error();
}

inline double differenceOf(const Matrix& found, const Matrix& expected) {
    return differenceOf(std::vector{found[0], found[1], found[2]}, std::vector{expected[0], expected[1], expected[2]});
}

inline double differenceOf(double found, double expected) {
    Comparison comparison;
    comparison.add(found, expected);
    return comparison.error();
}

} // namespace RBSOG::Tests
