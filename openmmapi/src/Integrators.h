// What we need to know about OpenMM's integrators.
#pragma once

#include "MethodChoice.h"
#include "openmm/Integrator.h"
#include "openmm/internal/ContextImpl.h"

#include <optional>

namespace RBSOG {

/// Whether each step is: update the Context's state, compute the forces once, kick, move, constrain.
bool isLeapfrog(const OpenMM::Integrator& integrator);
Dynamics dynamicsOf(const OpenMM::Integrator& integrator);
/// How often a step gives forces such as barostats their turn. A CompoundIntegrator counts its most, or 1.
int updatesPerStep(const OpenMM::Integrator& integrator);
/// The one that takes the next step: a CompoundIntegrator's current member, or else the Context's own.
const OpenMM::Integrator& activeIntegrator(OpenMM::ContextImpl& context);
/// In K, if there is a thermostat that we know.
std::optional<double> thermostatTemperature(OpenMM::ContextImpl& context);

} // namespace RBSOG
