// Why a force cannot be taken over.
#pragma once

#include <optional>
#include <stdexcept>

namespace RBSOG {

/// Its message is a clause about the force, such as "it has interaction groups".
struct Unproven : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// It is Lennard-Jones now, and a global parameter could change that.
struct Changeable : Unproven {
    using Unproven::Unproven;
};

template <class Attempt>
auto unlessUnproven(const Attempt& attempt) -> std::optional<decltype(attempt())> {
    try {
        return attempt();
    } catch (const Unproven&) {
        return std::nullopt;
    }
}

} // namespace RBSOG
