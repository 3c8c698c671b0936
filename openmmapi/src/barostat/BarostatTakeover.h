// An RBSOGBarostat that is made with no arguments stands in for the System's Monte Carlo barostat. That one stays in
// the System and keeps its Context parameters, so whatever finds it by its class or sets those goes on working.
#pragma once

#include "Coupling.h"

#include <functional>

namespace RBSOG {

class BarostatTakeover {
public:
    /// Nothing, if the owner has a pressure and a temperature of its own.
    static std::optional<BarostatTakeover> find(const RBSOGBarostat& owner, OpenMM::ContextImpl& context);

    /// As with the original, a change takes effect at once.
    int frequency() const;
    /// Keeps the original from moving the cell. Call it in every step.
    void silenceOriginal() const;

    const OpenMM::Force* original = nullptr;
    /// The owner's settings, completed with the original's.
    RBSOGBarostat settings;
    ParameterNames names;

private:
    explicit BarostatTakeover(const RBSOGBarostat& owner) : settings(owner), owner(&owner) {}

    /// Returns the barostat if it is of this kind, after reading what all kinds have.
    template <class Impl>
    auto adopt(OpenMM::ForceImpl& impl);
    void read(OpenMM::ForceImpl& impl);

    const RBSOGBarostat* owner;
    std::function<int()> originalFrequency;
    int* stepsSinceMove = nullptr;
};

} // namespace RBSOG
