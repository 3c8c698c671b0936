// A Context's arrays and cell in our types. The Reference and CPU platforms keep them in the same place.
#pragma once

#include "Model.h"
#include "openmm/System.h"
#include "openmm/internal/ContextImpl.h"
#include "openmm/reference/ReferencePlatform.h"
#include "openmm/reference/SimTKOpenMMRealType.h"

namespace RBSOG {

/// One bar in kJ/(mol nm^3).
constexpr double Bar = AVOGADRO * 1e-25;

static_assert(sizeof(Vec) == sizeof(OpenMM::Vec3));

inline Vec* view(std::vector<OpenMM::Vec3>& vectors) {
    return reinterpret_cast<Vec*>(vectors.data());
}

inline Vec fromOpenMM(const OpenMM::Vec3& v) {
    return {v[0], v[1], v[2]};
}

inline OpenMM::Vec3 toOpenMM(const Vec& v) {
    return {v.x, v.y, v.z};
}

inline OpenMM::ReferencePlatform::PlatformData& platformData(OpenMM::ContextImpl& context) {
    return *static_cast<OpenMM::ReferencePlatform::PlatformData*>(context.getPlatformData());
}

inline Vec* positionsOf(OpenMM::ContextImpl& context) {
    return view(*platformData(context).positions);
}

inline Vec* velocitiesOf(OpenMM::ContextImpl& context) {
    return view(*platformData(context).velocities);
}

inline Cell toCell(const OpenMM::Vec3* vectors) {
    return Cell(Matrix{{fromOpenMM(vectors[0]), fromOpenMM(vectors[1]), fromOpenMM(vectors[2])}}.transposed());
}

inline Cell cellOf(OpenMM::ContextImpl& context) {
    return toCell(platformData(context).periodicBoxVectors);
}

inline Cell defaultCell(const OpenMM::System& system) {
    std::array<OpenMM::Vec3, 3> vectors;
    system.getDefaultPeriodicBoxVectors(vectors[0], vectors[1], vectors[2]);
    return toCell(vectors.data());
}

inline void setCell(OpenMM::ContextImpl& context, const Cell& cell) {
    context.setPeriodicBoxVectors(toOpenMM(cell.vector(0)), toOpenMM(cell.vector(1)), toOpenMM(cell.vector(2)));
}

template <class... Types, class Object>
bool isOneOf(const Object& object) {
    return (... || (dynamic_cast<const Types*>(&object) != nullptr));
}

template <class Type>
std::vector<const Type*> forcesOfType(const OpenMM::System& system) {
    std::vector<const Type*> found;
    for (int i = 0; i < system.getNumForces(); i++)
        if (const auto* force = dynamic_cast<const Type*>(&system.getForce(i)))
            found.push_back(force);
    return found;
}

inline bool includesGroup(int groups, int group) {
    return (static_cast<unsigned>(groups) >> group & 1) != 0;
}

} // namespace RBSOG
