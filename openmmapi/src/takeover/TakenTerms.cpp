#include "TakenTerms.h"

#include "OpenMMTypes.h"
#include "Refusals.h"

namespace RBSOG {

std::optional<LennardJonesForm> TakenTerms::nonbondedForm() const {
    if (!nonbonded.force.hasLennardJones())
        return {};
    return imposedForm.value_or(nonbonded.force.form);
}

TakenTerms::Selection TakenTerms::select(const Globals& globals, int groups) const {
    Selection selection;
    std::optional<LennardJonesForm> form;
    if (includesGroup(groups, nonbonded.group)) {
        form = nonbondedForm();
        selection.tail = imposedForm ? 0 : nonbonded.force.tail;
    }
    const auto addPairs = [&](const CustomPairs& force) {
        Recognized terms = force.recognize(globals);
        selection.tail += imposedForm ? 0 : force.tail(terms, globals);
        if (!terms.form || terms.isZero())
            return;
        const LennardJonesForm own = imposedForm.value_or(*terms.form);
        if (form && !(own == *form))
            throw Unproven(HasAnotherSwitch);
        form = own;
        selection.pairs.emplace_back(&force, std::move(terms));
    };
    const auto addBonds = [&](const CustomBonds& force) {
        Recognized terms = force.recognize(globals);
        if (imposedForm) {
            terms.form = imposedForm;
            terms.truncated = true;
        }
        selection.bonds.emplace_back(&force, std::move(terms));
    };
    for (const auto& source : pairForces)
        if (includesGroup(groups, source.group))
            refuseIfUnproven(*source.force.original, *system, [&] { addPairs(source.force); });
    for (const auto& source : bondForces)
        if (includesGroup(groups, source.group))
            refuseIfUnproven(*source.force.original, *system, [&] { addBonds(source.force); });
    selection.form = form.value_or(LennardJonesForm{LennardJonesForm::Plain, 0, nonbonded.force.form.cutoff});
    return selection;
}

std::set<std::string> TakenTerms::globalNames() const {
    std::set<std::string> names = nonbonded.force.globalNames;
    for (const auto& source : pairForces)
        names.merge(source.force.globalNames());
    for (const auto& source : bondForces)
        names.merge(source.force.globalNames());
    return names;
}

} // namespace RBSOG
