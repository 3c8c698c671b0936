#include "BarostatState.h"

#include "Integrators.h"

namespace RBSOG {
namespace {

constexpr std::array<const char*, BarostatState::NumItems> Names = {
    "RBSOGBarostatMomentum0", "RBSOGBarostatMomentum1",  "RBSOGBarostatMomentum2",     "RBSOGBarostatMomentum3",
    "RBSOGBarostatMomentum4", "RBSOGBarostatMomentum5",  "RBSOGBarostatMassDoublings", "RBSOGBarostatLogStepSize",
    "RBSOGBarostatAttempts",  "RBSOGBarostatAcceptances"};

} // namespace

void BarostatState::addDefaults(std::map<std::string, double>& defaults) {
    for (const char* name : Names)
        defaults[name] = 0;
}

void BarostatState::load(OpenMM::ContextImpl& context) {
    Values stored{};
    for (size_t i = 0; i < stored.size(); i++)
        stored[i] = context.getParameter(Names[i]);
    // At the end of its step, a CustomIntegrator resets every parameter to what it was at the start. Then what we hold
    // is newer than what the Context does.
    if (isLeapfrog(context.getIntegrator()) || stored != lastLoaded)
        values = stored;
    lastLoaded = stored;
}

void BarostatState::save(OpenMM::ContextImpl& context) {
    for (size_t i = 0; i < values.size(); i++) {
        values[i] = std::isfinite(values[i]) ? values[i] : 0; // so that a blow-up can be retried
        context.setParameter(Names[i], values[i]);
    }
}

} // namespace RBSOG
