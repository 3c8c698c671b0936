#include "Molecules.h"

namespace RBSOG {

Molecules::Molecules(OpenMM::ContextImpl& context) : moleculeOf(context.getSystem().getNumParticles()) {
    const OpenMM::System& system = context.getSystem();
    for (int atom = 0; atom < system.getNumParticles(); atom++)
        masses.push_back(system.getParticleMass(atom));
    for (const std::vector<int>& atoms : context.getMolecules()) {
        for (const int atom : atoms)
            moleculeOf[atom] = numMolecules;
        numMolecules++;
        numFrozen += std::any_of(atoms.begin(), atoms.end(), [&](int atom) { return masses[atom] > 0; }) ? 0 : 1;
    }
}

bool Molecules::areJoinedBy(const AtomPairs& pairs) const {
    return std::any_of(pairs.begin(), pairs.end(),
                       [&](const auto& pair) { return moleculeOf.at(pair[0]) != moleculeOf.at(pair[1]); });
}

} // namespace RBSOG
