#include "BarostatState.h"

#include "StoredState.h"

#include <cmath>

namespace RBSOG {
namespace {

constexpr std::array<const char*, BarostatState::NumItems> Names = {
    "RBSOGBarostatMomentum0", "RBSOGBarostatMomentum1",   "RBSOGBarostatMomentum2",     "RBSOGBarostatMomentum3",
    "RBSOGBarostatMomentum4", "RBSOGBarostatMomentum5",   "RBSOGBarostatMassDoublings", "RBSOGBarostatLogStepSize",
    "RBSOGBarostatAttempts",  "RBSOGBarostatAcceptances", Stored::MomentumTemperature};

} // namespace

void BarostatState::addDefaults(std::map<std::string, double>& defaults) {
    for (const char* name : Names)
        defaults[name] = 0;
}

void BarostatState::load(OpenMM::ContextImpl& context) {
    for (size_t i = 0; i < values.size(); i++)
        values[i] = context.getParameter(Names[i]);
}

void BarostatState::save(OpenMM::ContextImpl& context) {
    for (size_t i = 0; i < values.size(); i++) {
        values[i] = std::isfinite(values[i]) ? values[i] : 0; // so that a blow-up can be retried
        storeParameter(context, Names[i], values[i]);
    }
}

} // namespace RBSOG
