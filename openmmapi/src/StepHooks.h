// Where OpenMM leaves no other way.
//
// OpenMM gives a Force one turn as a step begins, and calls it for each evaluation. It does not say when the other
// forces have had their turn, which evaluation is the step's, or when the step has ended. So we wrap what does know:
//
//     a ForceImpl at the end of the Context's list      all forces are initialized; a step opens
//     the kernel that begins an evaluation              an evaluation begins, even if an earlier force then fails
//     the integrator's kernel                           the atoms have moved, or a CustomIntegrator's program has ended
//     the kernel that sets velocities                   the Context's last act of set-up: the integrator has a kernel
//
// Each wrapper passes every call on. Other integrators keep their kernels; their steps need no closing.
#pragma once

#include "openmm/internal/ContextImpl.h"

namespace RBSOG {

class RBSOGForceImpl;

/// Call it while the force is initialized. The hooks then call its takeOverForces(), its kernel's takeOverUpdate(), and
/// from there on its Step.
void installHooks(OpenMM::ContextImpl& context, RBSOGForceImpl& force);

} // namespace RBSOG
