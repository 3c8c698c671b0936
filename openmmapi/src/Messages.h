// Errors and warnings, from pieces.
#pragma once

#include "Errors.h"
#include "openmm/OpenMMException.h"

namespace RBSOG {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
    throw OpenMM::OpenMMException(join(parts...));
}

/// The end of the message of a run that has blown up. openmmtools knows one by the words "coordinate is NaN".
constexpr const char* BlownUp = "Where a coordinate is NaN or about to be, check the input, minimize the energy before "
                                "dynamics, or use a shorter step.";

/// What a force keeps for a Context is missing if the Context could not be made.
template <class Pointer>
auto& existing(const Pointer& pointer) {
    if (!pointer)
        refuse("This Context's last reinitialize() failed. Correct the System, and call reinitialize() again.");
    return *pointer;
}

void warn(const std::string& message);

} // namespace RBSOG
