#include "BondedForces.h"

#include "BondedTerms.h"
#include "ContextView.h"
#include "Messages.h"

using namespace OpenMM;

namespace RBSOG {

BondedForces::BondedForces(ContextImpl& context, const Molecules& molecules, Team& team) : team(team) {
    if (!context.getPlatform().supportsKernels({CalcBondedKernel::Name()}))
        return;
    for (const Force* force : forcesOfType<Force>(context.getSystem())) {
        auto list = readStandardTerms(*force);
        if (list && !force->usesPeriodicBoundaryConditions() && !molecules.areJoinedBy(linkedPairs(*list))) {
            sources.push_back(force);
            lists.push_back(std::move(*list));
        }
    }
    kernel = context.getPlatform().createKernel(CalcBondedKernel::Name(), context);
    kernel.getAs<CalcBondedKernel>().setTerms(lists, team);
}

bool BondedForces::refresh(const Force& force) {
    const size_t index = std::find(sources.begin(), sources.end(), &force) - sources.begin();
    if (index == sources.size())
        return false;
    std::vector<BondedTerm> fresh = readStandardTerms(force).value_or(BondedList{}).terms;
    std::vector<BondedTerm>& old = lists[index].terms;
    const auto sameAtoms = [](const BondedTerm& a, const BondedTerm& b) { return a.atoms == b.atoms; };
    if (!std::equal(old.begin(), old.end(), fresh.begin(), fresh.end(), sameAtoms))
        refuse(
            force.getName(),
            ": updateParametersInContext() cannot change the number of terms or their particles. Call reinitialize().");
    old = std::move(fresh);
    kernel.getAs<CalcBondedKernel>().setTerms(lists, team);
    return true;
}

double BondedForces::add(const Frame& frame, int groups, Wanted wanted, Vec* forces) {
    return lists.empty() ? 0 : kernel.getAs<CalcBondedKernel>().addForces(frame, groups, wanted, forces);
}

} // namespace RBSOG
