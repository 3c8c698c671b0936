// Vectors, 3x3 matrices and the periodic cell.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace RBSOG {

constexpr double Pi = 3.14159265358979323846;

struct Vec {
    double x = 0, y = 0, z = 0;

    double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
    double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
    Vec operator+(const Vec& v) const { return {x + v.x, y + v.y, z + v.z}; }
    Vec operator-(const Vec& v) const { return {x - v.x, y - v.y, z - v.z}; }
    Vec operator*(double s) const { return {x * s, y * s, z * s}; }
    Vec& operator+=(const Vec& v) { return *this = *this + v; }
    Vec& operator-=(const Vec& v) { return *this = *this - v; }
    bool operator==(const Vec& v) const { return x == v.x && y == v.y && z == v.z; }
};

inline double dot(const Vec& a, const Vec& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

inline double norm(const Vec& v) {
    return std::sqrt(dot(v, v));
}

struct Matrix {
    std::array<Vec, 3> rows{};

    static Matrix diagonal(const Vec& d) { return {{{{d.x, 0, 0}, {0, d.y, 0}, {0, 0, d.z}}}}; }
    static Matrix identity(double scale = 1) { return diagonal({scale, scale, scale}); }
    static Matrix outer(const Vec& a, const Vec& b) { return {{b * a.x, b * a.y, b * a.z}}; }
    static Matrix unit(int row, int column) {
        Matrix m;
        m[row][column] = 1;
        return m;
    }

    Vec& operator[](int row) { return rows[row]; }
    const Vec& operator[](int row) const { return rows[row]; }
    Vec column(int c) const { return {rows[0][c], rows[1][c], rows[2][c]}; }
    Matrix transposed() const { return {{column(0), column(1), column(2)}}; }
    Matrix symmetric() const { return (*this + transposed()) * 0.5; }
    double trace() const { return rows[0].x + rows[1].y + rows[2].z; }

    Matrix operator+(const Matrix& m) const { return {{rows[0] + m[0], rows[1] + m[1], rows[2] + m[2]}}; }
    Matrix operator-(const Matrix& m) const { return *this + m * -1; }
    Matrix operator*(double s) const { return {{rows[0] * s, rows[1] * s, rows[2] * s}}; }
    Vec operator*(const Vec& v) const { return {dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)}; }
    Matrix operator*(const Matrix& m) const {
        const Matrix t = m.transposed();
        return {{t * rows[0], t * rows[1], t * rows[2]}};
    }
    Matrix& operator+=(const Matrix& m) { return *this = *this + m; }
};

inline double contract(const Matrix& a, const Matrix& b) {
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

/// The matrix exponential, to round-off for strains of norm below one.
inline Matrix exponential(const Matrix& strain) {
    Matrix sum = Matrix::identity();
    for (int order = 20; order > 0; order--)
        sum = Matrix::identity() + strain * sum * (1.0 / order);
    return sum;
}

/// A periodic cell. The box vectors are the columns of an upper triangular matrix, as OpenMM's are.
class Cell {
public:
    Cell() = default;
    explicit Cell(const Matrix& vectors) : h(vectors) {
        const double ax = h[0].x, by = h[1].y, cz = h[2].z, bx = h[0].y, cx = h[0].z, cy = h[1].z;
        hInverse[0] = {1 / ax, -bx / (ax * by), (bx * cy - by * cx) / (ax * by * cz)};
        hInverse[1] = {0, 1 / by, -cy / (by * cz)};
        hInverse[2] = {0, 0, 1 / cz};
    }

    const Matrix& matrix() const { return h; }
    const Matrix& inverse() const { return hInverse; }
    Vec vector(int axis) const { return h.column(axis); }
    double width(int axis) const { return h[axis][axis]; }
    double narrowestWidth() const { return std::min({width(0), width(1), width(2)}); }
    double volume() const { return width(0) * width(1) * width(2); }
    bool operator==(const Cell& other) const { return h.rows == other.h.rows; }

    Vec waveVector(const std::array<int, 3>& m) const {
        return (hInverse[0] * m[0] + hInverse[1] * m[1] + hInverse[2] * m[2]) * (2 * Pi);
    }

    Vec nearestImage(Vec delta) const {
        for (int axis = 2; axis >= 0; axis--)
            delta -= vector(axis) * std::nearbyint(delta[axis] * hInverse[axis][axis]);
        return delta;
    }

    /// The same lattice with no vector tilted by more than half a width. A cell on that limit is left alone.
    Cell reduced() const {
        Matrix vectors = h.transposed();
        for (const auto [tilted, along] : {std::array{2, 1}, std::array{2, 0}, std::array{1, 0}})
            if (2 * std::abs(vectors[tilted][along]) > width(along))
                vectors[tilted] -= vectors[along] * std::round(vectors[tilted][along] / width(along));
        return Cell(vectors.transposed());
    }

    /// The nearest of a lattice of cells around `origin`, a relative `step` apart. Whatever is planned for that cell
    /// survives small changes of the box, yet depends on nothing that a checkpoint lacks.
    Cell quantized(const Cell& origin, double step) const {
        Matrix result;
        for (int i = 0; i < 3; i++) {
            result[i][i] = origin.width(i) * std::exp(step * std::round(std::log(width(i) / origin.width(i)) / step));
            for (int j = i + 1; j < 3; j++) {
                const double tilt = origin.h[i][j] / origin.width(i);
                result[i][j] = result[i][i] * (tilt + step * std::round((h[i][j] / width(i) - tilt) / step));
            }
        }
        return Cell(result);
    }

private:
    Matrix h, hInverse;
};

} // namespace RBSOG
