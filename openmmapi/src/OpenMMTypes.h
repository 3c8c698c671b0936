// Between OpenMM's types and ours. Nothing here sees the atoms: only a platform knows where those are.
#pragma once

#include "Geometry.h"
#include "Units.h"
#include "openmm/System.h"
#include "openmm/internal/ContextImpl.h"

namespace RBSOG {

/// Coulomb's constant in kJ nm/(mol e^2), as OpenMM has it.
constexpr double Coulomb = 138.93545764438198;

inline Vec fromOpenMM(const OpenMM::Vec3& v) {
    return {v[0], v[1], v[2]};
}

inline OpenMM::Vec3 toOpenMM(const Vec& v) {
    return {v.x, v.y, v.z};
}

inline Cell toCell(const std::array<OpenMM::Vec3, 3>& vectors) {
    return Cell(Matrix{{fromOpenMM(vectors[0]), fromOpenMM(vectors[1]), fromOpenMM(vectors[2])}}.transposed());
}

inline Cell cellOf(OpenMM::ContextImpl& context) {
    std::array<OpenMM::Vec3, 3> vectors;
    context.getPeriodicBoxVectors(vectors[0], vectors[1], vectors[2]);
    return toCell(vectors);
}

inline Cell defaultCell(const OpenMM::System& system) {
    std::array<OpenMM::Vec3, 3> vectors;
    system.getDefaultPeriodicBoxVectors(vectors[0], vectors[1], vectors[2]);
    return toCell(vectors);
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
