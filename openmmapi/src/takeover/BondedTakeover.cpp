#include "BondedTakeover.h"

#include "BondedReaders.h"
#include "OpenMMTypes.h"
#include "Refusals.h"

#include <algorithm>

using namespace OpenMM;

namespace RBSOG {
namespace {

constexpr int MaxPeriodicity = 100; // the CPU's loop turns by the angle that many times, in single precision

bool isWithinRange(const std::vector<BondedTerm>& terms) {
    return std::all_of(terms.begin(), terms.end(), [](const BondedTerm& term) {
        return term.periodicity >= 0 && term.periodicity <= MaxPeriodicity;
    });
}

} // namespace

BondedTakeover::BondedTakeover(ContextImpl& context, const Molecules& molecules, CalcRBSOGKernel& kernel)
    : kernel(kernel) {
    if (!kernel.computesBondedTerms())
        return;
    for (const Force* force : forcesOfType<Force>(context.getSystem())) {
        auto list = readStandardTerms(*force);
        if (list && isWithinRange(list->terms) && !force->usesPeriodicBoundaryConditions() &&
            !molecules.areJoinedBy(linkedPairs(*list))) {
            sources.push_back(force);
            lists.push_back(std::move(*list));
        }
    }
    kernel.setBondedTerms(lists);
}

bool BondedTakeover::refresh(const Force& force) {
    const size_t index = std::find(sources.begin(), sources.end(), &force) - sources.begin();
    if (index == sources.size())
        return false;
    std::vector<BondedTerm> fresh = readStandardTerms(force).value_or(BondedList{}).terms;
    std::vector<BondedTerm>& old = lists[index].terms;
    const auto sameAtoms = [](const BondedTerm& a, const BondedTerm& b) { return a.atoms == b.atoms; };
    if (fresh.size() != old.size())
        refuseUpdate(force, "The number of terms has changed");
    if (!std::equal(old.begin(), old.end(), fresh.begin(), sameAtoms))
        refuseUpdate(force, "The set of particles in a term has changed");
    if (!isWithinRange(fresh))
        refuse("RBSOGForce: the force '", force.getName(), "' was taken over, and now has a periodicity above ",
               MaxPeriodicity, ". Call reinitialize(preserveState=True), which leaves it with OpenMM.");
    old = std::move(fresh);
    kernel.setBondedTerms(lists);
    return true;
}

} // namespace RBSOG
