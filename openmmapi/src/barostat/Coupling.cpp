#include "Coupling.h"

#include "Messages.h"

namespace RBSOG {
namespace {

using Barostat = RBSOGBarostat;

// A truncated octahedron or a rhombic dodecahedron: a cell for solutions, in which z is no special direction.
bool isCompactCell(const Cell& cell) {
    const double a = norm(cell.vector(0));
    return std::abs(norm(cell.vector(1)) - a) + std::abs(norm(cell.vector(2)) - a) < 1e-3 * a &&
           cell.width(2) < 0.9 * a;
}

bool hasPlane(const Barostat& barostat) {
    return barostat.getCoupling() == Barostat::SemiIsotropic || barostat.getCoupling() == Barostat::Anisotropic;
}

Vec diagonalOf(const Matrix& m) {
    return {m[0].x, m[1].y, m[2].z};
}

} // namespace

ParameterNames ParameterNames::of(const Barostat& barostat) {
    ParameterNames names{
        {Barostat::PressureX(), Barostat::PressureY(), Barostat::PressureZ()}, Barostat::Temperature(), {}};
    if (!barostat.hasAxisPressures())
        names.pressure.fill(Barostat::Pressure());
    if (hasPlane(barostat))
        names.tension = Barostat::SurfaceTension();
    return names;
}

Coupling::Coupling(const Barostat& barostat, ParameterNames parameterNames, const Cell& cell)
    : names(std::move(parameterNames)) {
    const Barostat::Coupling coupling = barostat.getCoupling();
    if (coupling < Barostat::Isotropic || coupling > Barostat::Flexible)
        refuse("RBSOGBarostat: the coupling must be Isotropic, SemiIsotropic, Anisotropic or Flexible, not ", coupling,
               ".");
    if (barostat.getZMode() < Barostat::ZFree || barostat.getZMode() > Barostat::ConstantVolume)
        refuse("RBSOGBarostat: the z mode must be ZFree, ZFixed or ConstantVolume, not ", barostat.getZMode(), ".");
    if (!hasPlane(barostat) && (barostat.getDefaultSurfaceTension() != 0 || barostat.getZMode() != Barostat::ZFree ||
                                barostat.getFixedAxes() != std::array<bool, 3>{}))
        refuse("RBSOGBarostat: a surface tension, a z mode and fixed axes need SemiIsotropic or Anisotropic coupling.");
    if (barostat.hasAxisPressures() && coupling != Barostat::Anisotropic)
        refuse("RBSOGBarostat: a pressure for each axis needs Anisotropic coupling.");
    if (coupling == Barostat::SemiIsotropic && isCompactCell(cell))
        refuse("RBSOGBarostat: SemiIsotropic coupling does not suit this cell, a truncated octahedron or a rhombic "
               "dodecahedron, which has no membrane normal. Use Isotropic coupling.");
    chooseDirections(barostat);

    const OpenMM::Vec3 pressures = barostat.getDefaultAxisPressures();
    for (int axis = 0; axis < 3; axis++)
        defaults[names.pressure[axis]] = pressures[axis];
    defaults[names.temperature] = barostat.getDefaultTemperature();
    if (!names.tension.empty())
        defaults[names.tension] = barostat.getDefaultSurfaceTension();
    if (!std::isfinite(pressures[0] + pressures[1] + pressures[2] + barostat.getDefaultSurfaceTension()))
        refuse("RBSOGBarostat: the pressure and the surface tension must be finite.");
}

void Coupling::chooseDirections(const Barostat& barostat) {
    const auto [xFixed, yFixed, zHeld] = barostat.getFixedAxes();
    const bool keepsVolume = barostat.getZMode() == Barostat::ConstantVolume;
    const auto addInPlane = [&](double x, double y) {
        directions.push_back(Matrix::diagonal({x, y, keepsVolume ? -x - y : 0}));
    };
    if (barostat.getCoupling() == Barostat::Isotropic) {
        directions = {Matrix::identity()};
        return;
    }
    if (barostat.getCoupling() == Barostat::SemiIsotropic) {
        if (xFixed != yFixed)
            refuse("RBSOGBarostat: SemiIsotropic coupling scales x and y together. To fix only one, use Anisotropic "
                   "coupling.");
        if (!xFixed)
            addInPlane(1, 1);
    } else {
        if (!xFixed)
            addInPlane(1, 0);
        if (!yFixed)
            addInPlane(0, 1);
    }
    if (keepsVolume && zHeld)
        refuse("RBSOGBarostat: ConstantVolume moves z, which is held fixed.");
    if (barostat.getZMode() == Barostat::ZFree && !zHeld)
        directions.push_back(Matrix::unit(2, 2));
    if (barostat.getCoupling() == Barostat::Flexible) {
        directions.insert(directions.end(), {Matrix::unit(0, 1), Matrix::unit(0, 2), Matrix::unit(1, 2)});
        measure = {3, 1, -1}; // det(h)^-2 over all nine components of h, with its rotations integrated out
    }
    if (directions.empty())
        refuse("RBSOGBarostat: with these fixed axes the cell cannot change. Free an axis, or remove the barostat.");
}

Conditions Coupling::conditions(OpenMM::ContextImpl& context) const {
    const auto get = [&](const std::string& name) { return name.empty() ? 0 : context.getParameter(name); };
    const double temperature = get(names.temperature);
    const Vec pressures{get(names.pressure[0]), get(names.pressure[1]), get(names.pressure[2])};
    const Conditions result{Boltzmann * temperature, pressures * Bar, get(names.tension) * Bar};
    if (!(temperature > 0) || !std::isfinite(temperature + norm(pressures) + result.tension))
        refuse("RBSOGBarostat: the temperature must be positive, and the pressure and the surface tension finite. "
               "Check the Context's parameters.");
    return result;
}

Matrix Coupling::strain(const std::vector<double>& amounts) const {
    Matrix sum;
    for (size_t d = 0; d < directions.size(); d++)
        sum += directions[d] * amounts[d];
    return sum;
}

Matrix Coupling::externalVirial(const Conditions& conditions, const Cell& cell) const {
    const double pull = conditions.tension * cell.width(0) * cell.width(1);
    return Matrix::diagonal(measure * conditions.kT - conditions.pressure * cell.volume() + Vec{pull, pull, 0});
}

double Coupling::externalEnergy(const Conditions& conditions, const Cell& cell, const Matrix& strain) const {
    const Vec stretch = diagonalOf(strain);
    const double swelling = strain.trace(),
                 meanVolume = cell.volume() * (swelling == 0 ? 1 : std::expm1(swelling) / swelling);
    return dot(conditions.pressure, stretch) * meanVolume - conditions.kT * dot(measure, stretch) -
           conditions.tension * cell.width(0) * cell.width(1) * std::expm1(stretch.x + stretch.y);
}

} // namespace RBSOG
