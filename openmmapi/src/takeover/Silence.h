// Stops OpenMM from computing the forces that we have taken over.
#pragma once

#include "Internals.h"

#include <functional>

namespace RBSOG {

/// Replaces the kernels of these forces with ones that compute nothing, and call `onUpdate` when the user calls the
/// force's updateParametersInContext(). Their Impls stay, so global parameters and molecules are as they were.
void silence(OpenMM::ContextImpl& context, const ForceSet& forces,
             const std::function<void(const OpenMM::Force&)>& onUpdate);

} // namespace RBSOG
