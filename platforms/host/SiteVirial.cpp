#include "SiteVirial.h"

#include "Messages.h"
#include "openmm/VirtualSite.h"
#include "openmm/reference/ReferenceVirtualSites.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

// A copy that is placed in fractional coordinates, at A r + h v, moves with the box as a real atom would. So the virial
// that passing its force on has moved from it to its atom is moved back.
Matrix boxDependence(ContextImpl& context, int index, const SymmetrySite& site, const Vec& force) {
    const Cell cell = cellOf(context);
    std::array<Vec3, 3> rows;
    site.getRotationMatrix(rows[0], rows[1], rows[2]);
    const Matrix rotation{{fromOpenMM(rows[0]), fromOpenMM(rows[1]), fromOpenMM(rows[2])}};
    const Matrix turn = cell.matrix() * rotation * cell.inverse();
    // OpenMM passes the force on with this matrix, which is A's transpose only if the cell's is symmetric.
    const Matrix error = cell.inverse() * rotation.transposed() * cell.matrix() - turn.transposed();
    if (contract(error, error) > 1e-16)
        refuse("RBSOGForce: there is no pressure with the SymmetrySite ", index,
               " in this tilted cell, because OpenMM "
               "passes a wrong force on to its atom. Use real atoms for the copies.");
    const Vec* const positions = positionsOf(context);
    return Matrix::outer(force, positions[index]) -
           Matrix::outer(turn.transposed() * force, positions[site.getParticle(0)]);
}

} // namespace

Matrix passOnSiteForces(ContextImpl& context, std::vector<Vec3>& forces) {
    const System& system = context.getSystem();
    const auto& data = platformData(context);
    const std::vector<Vec3> before = forces;
    data.virtualSites->distributeForces(system, *data.positions, forces, data.periodicBoxVectors);
    Matrix virial;
    for (int i = 0; i < data.numParticles; i++) {
        const bool isSite = system.isVirtualSite(i);
        virial += Matrix::outer(fromOpenMM((isSite ? Vec3() : forces[i]) - before[i]), positionsOf(context)[i]);
        const auto* copy = isSite ? dynamic_cast<const SymmetrySite*>(&system.getVirtualSite(i)) : nullptr;
        if (copy != nullptr && copy->getUseBoxVectors())
            virial += boxDependence(context, i, *copy, fromOpenMM(forces[i]));
    }
    return virial;
}

} // namespace RBSOG
