#include "BondedReaders.h"

#include "OpenMM.h"

#include <algorithm>
#include <climits>

using namespace OpenMM;

namespace RBSOG {
namespace {

using Pairs = std::vector<std::array<int, 2>>;
using Atoms = std::vector<int>;

template <class Get>
BondedList readTerms(const Force& force, BondedKind kind, int count, const Get& get) {
    BondedList list{kind, force.getForceGroup(), std::vector<BondedTerm>(count)};
    for (int i = 0; i < count; i++)
        get(i, list.terms[i]);
    return list;
}

template <class Get>
Pairs readPairs(int atomsPerTerm, int count, const Get& get) {
    Pairs pairs;
    Atoms atoms(atomsPerTerm);
    for (int term = 0; term < count; term++) {
        get(term, atoms);
        for (int i = 0; i < atomsPerTerm; i++)
            for (int j = 0; j < i; j++)
                pairs.push_back({atoms[i], atoms[j]});
    }
    return pairs;
}

// Whether the expression has a variable such as x1. A longer name that looks like one only costs time.
bool usesCoordinates(const std::string& expression) {
    const auto startsCoordinate = [](char letter, char next) {
        return letter >= 'x' && letter <= 'z' && next >= '0' && next <= '9';
    };
    return std::adjacent_find(expression.begin(), expression.end(), startsCoordinate) != expression.end();
}

} // namespace

std::optional<BondedList> readStandardTerms(const Force& force) {
    if (const auto* f = dynamic_cast<const HarmonicBondForce*>(&force))
        return readTerms(force, BondedKind::HarmonicBond, f->getNumBonds(),
                         [&](int i, BondedTerm& t) { f->getBondParameters(i, t.atoms[0], t.atoms[1], t.ideal, t.k); });
    if (const auto* f = dynamic_cast<const HarmonicAngleForce*>(&force))
        return readTerms(force, BondedKind::HarmonicAngle, f->getNumAngles(), [&](int i, BondedTerm& t) {
            f->getAngleParameters(i, t.atoms[0], t.atoms[1], t.atoms[2], t.ideal, t.k);
        });
    if (const auto* f = dynamic_cast<const PeriodicTorsionForce*>(&force))
        return readTerms(force, BondedKind::PeriodicTorsion, f->getNumTorsions(), [&](int i, BondedTerm& t) {
            f->getTorsionParameters(i, t.atoms[0], t.atoms[1], t.atoms[2], t.atoms[3], t.periodicity, t.ideal, t.k);
            if (t.periodicity < 0 && t.periodicity != INT_MIN) // which OpenMM accepts in an update; the cosine is even
                t = {t.atoms, t.k, -t.ideal, -t.periodicity};
        });
    return {};
}

Pairs linkedPairs(const BondedList& list) {
    return readPairs(atomsPerTerm(list.kind), static_cast<int>(list.terms.size()),
                     [&](int i, Atoms& a) { std::copy_n(list.terms[i].atoms.begin(), a.size(), a.begin()); });
}

std::optional<Pairs> linkedPairs(const Force& force) {
    std::vector<double> p(6);
    if (const auto list = readStandardTerms(force))
        return linkedPairs(*list);
    if (const auto* f = dynamic_cast<const CustomBondForce*>(&force))
        return readPairs(2, f->getNumBonds(), [&](int i, Atoms& a) { f->getBondParameters(i, a[0], a[1], p); });
    if (const auto* f = dynamic_cast<const CustomAngleForce*>(&force))
        return readPairs(3, f->getNumAngles(), [&](int i, Atoms& a) { f->getAngleParameters(i, a[0], a[1], a[2], p); });
    if (const auto* f = dynamic_cast<const CustomTorsionForce*>(&force))
        return readPairs(4, f->getNumTorsions(),
                         [&](int i, Atoms& a) { f->getTorsionParameters(i, a[0], a[1], a[2], a[3], p); });
    if (const auto* f = dynamic_cast<const RBTorsionForce*>(&force))
        return readPairs(4, f->getNumTorsions(), [&](int i, Atoms& a) {
            f->getTorsionParameters(i, a[0], a[1], a[2], a[3], p[0], p[1], p[2], p[3], p[4], p[5]);
        });
    if (const auto* f = dynamic_cast<const CMAPTorsionForce*>(&force))
        return readPairs(8, f->getNumTorsions(), [&](int i, Atoms& a) {
            int map = 0;
            f->getTorsionParameters(i, map, a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]);
        });
    if (const auto* f = dynamic_cast<const CustomCompoundBondForce*>(&force);
        f != nullptr && !usesCoordinates(f->getEnergyFunction()))
        return readPairs(f->getNumParticlesPerBond(), f->getNumBonds(),
                         [&](int i, Atoms& a) { f->getBondParameters(i, a, p); });
    return {};
}

} // namespace RBSOG
