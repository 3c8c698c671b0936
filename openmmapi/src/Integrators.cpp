#include "Integrators.h"

#include "OpenMM.h"
#include "OpenMMTypes.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

template <class... Types>
std::optional<double> temperatureAsOneOf(const Integrator& integrator) {
    std::optional<double> temperature;
    const auto read = [&](const auto* typed) {
        if (typed != nullptr)
            temperature = typed->getTemperature();
    };
    (..., read(dynamic_cast<const Types*>(&integrator)));
    return temperature;
}

} // namespace

bool isLeapfrog(const Integrator& integrator) {
    const std::type_info& type = typeid(integrator);
    return isOneOf<LangevinMiddleIntegrator, VerletIntegrator>(integrator) || type == typeid(NoseHooverIntegrator);
}

Dynamics dynamicsOf(const Integrator& integrator) {
    Dynamics dynamics{integrator.getStepSize(), isLeapfrog(integrator)};
    if (const auto* langevin = dynamic_cast<const LangevinMiddleIntegrator*>(&integrator))
        dynamics.moveOverVelocity = (1 + std::exp(-langevin->getFriction() * dynamics.timeStep)) / 2;
    return dynamics;
}

int updatesPerStep(const Integrator& integrator) { // NOLINT(misc-no-recursion)
    int count = 0;
    if (const auto* compound = dynamic_cast<const CompoundIntegrator*>(&integrator)) {
        for (int i = 0; i < compound->getNumIntegrators(); i++)
            count = std::max(count, updatesPerStep(compound->getIntegrator(i)));
        return std::max(count, 1); // a member with none, such as a switching move, is meant to keep the box
    }
    const auto* custom = dynamic_cast<const CustomIntegrator*>(&integrator);
    if (custom == nullptr)
        return 1;
    for (int i = 0; i < custom->getNumComputations(); i++) {
        CustomIntegrator::ComputationType type{};
        std::string variable, expression;
        custom->getComputationStep(i, type, variable, expression);
        count += type == CustomIntegrator::UpdateContextState ? 1 : 0;
    }
    return count;
}

const Integrator& activeIntegrator(ContextImpl& context) {
    const Integrator* integrator = &context.getIntegrator();
    while (const auto* compound = dynamic_cast<const CompoundIntegrator*>(integrator))
        integrator = &compound->getIntegrator(compound->getCurrentIntegrator());
    return *integrator;
}

std::optional<double> thermostatTemperature(ContextImpl& context) {
    if (context.getParameters().count(AndersenThermostat::Temperature()) > 0)
        return context.getParameter(AndersenThermostat::Temperature());
    const Integrator& integrator = activeIntegrator(context);
    if (const auto* noseHoover = dynamic_cast<const NoseHooverIntegrator*>(&integrator))
        return noseHoover->getNumThermostats() == 1 ? std::optional(noseHoover->getTemperature()) : std::nullopt;
    return temperatureAsOneOf<LangevinMiddleIntegrator, VariableLangevinIntegrator, BrownianIntegrator, DPDIntegrator>(
        integrator);
}

} // namespace RBSOG
