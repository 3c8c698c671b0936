// Recognises Lennard-Jones in custom forces by value: an expression is ours if our form reproduces it at every distance
// that we sample, for every pair of parameters that occurs.
#pragma once

#include "Model.h"
#include "openmm/CustomBondForce.h"
#include "openmm/CustomNonbondedForce.h"

#include <map>
#include <optional>

namespace RBSOG {

using Globals = std::map<std::string, double>;

struct Recognized {
    LennardJonesForm form;
    /// Whether it is zero beyond the cutoff.
    bool truncated = false;
    /// Particles, or bonds, with the same parameters share a class.
    std::vector<int> classOf;
    int numClasses = 0;
    /// For each pair of classes of particles, or for each class of bonds.
    std::vector<LennardJones> coefficients;

    bool isZero() const {
        return std::all_of(coefficients.begin(), coefficients.end(),
                           [](const LennardJones& lj) { return lj.isZero(); });
    }
};

std::optional<Recognized> recognize(const OpenMM::CustomNonbondedForce& force, const Globals& globals, double cutoff);
std::optional<Recognized> recognize(const OpenMM::CustomBondForce& force, const Globals& globals, double cutoff);

} // namespace RBSOG
