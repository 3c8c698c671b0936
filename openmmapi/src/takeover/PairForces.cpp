#include "PairForces.h"

#include "Messages.h"
#include "OpenMM.h"
#include "OpenMMTypes.h"
#include "rbsog/RBSOGForce.h"

#include <algorithm>
#include <typeinfo>

using namespace OpenMM;

namespace RBSOG {
namespace {

/// For the classes of OpenMM's AMOEBA library, which we do not link.
bool hasClass(const Force& force, std::initializer_list<const char*> names) {
    const std::string type = typeid(force).name();
    return std::any_of(names.begin(), names.end(),
                       [&](const char* name) { return type.find(name) != std::string::npos; });
}

} // namespace

std::string describe(const Force& force, const System& system) {
    const std::vector<const Force*> forces = forcesOfType<Force>(system);
    return join("force ", std::find(forces.begin(), forces.end(), &force) - forces.begin(), ", '", force.getName(),
                "'");
}

std::vector<const Force*> forcesInside(const Force& force) {
    std::vector<const Force*> inner;
    if (const auto* transfer = dynamic_cast<const ATMForce*>(&force))
        for (int i = 0; i < transfer->getNumForces(); i++)
            inner.push_back(&transfer->getForce(i));
    if (const auto* variables = dynamic_cast<const CustomCVForce*>(&force))
        for (int i = 0; i < variables->getNumCollectiveVariables(); i++)
            inner.push_back(&variables->getCollectiveVariable(i));
    return inner;
}

bool hasMultipoles(const Force& force) {
    return hasClass(force, {"AmoebaMultipoleForce", "HippoNonbondedForce"});
}

std::optional<std::string> whyItsPairsStay(const Force& force) { // NOLINT(misc-no-recursion)
    if (isOneOf<NonbondedForce>(force))
        return "only the first NonbondedForce with PME or Ewald is taken over";
    if (isOneOf<CustomNonbondedForce, CustomGBForce, GBSAOBCForce, LCPOForce, GayBerneForce, CustomManyParticleForce,
                CustomHbondForce, ConstantPotentialForce>(force) ||
        hasMultipoles(force) ||
        hasClass(force, {"AmoebaVdwForce", "AmoebaGeneralizedKirkwoodForce", "AmoebaWcaDispersionForce"}))
        return "no force of its class is taken over";
    const std::vector<const Force*> inner = forcesInside(force);
    if (std::any_of(inner.begin(), inner.end(), [](const Force* each) { return isOneOf<RBSOGForce>(*each); }))
        return {}; // that one speaks for itself
    for (const Force* each : inner)
        if (whyItsPairsStay(*each))
            return join("it holds the pair force '", each->getName(), "' in a Context of its own");
    return {};
}

} // namespace RBSOG
