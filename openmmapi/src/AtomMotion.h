// How every charge moves in a step. A Context's velocities say nothing about virtual sites, and may say something wrong
// about frozen atoms.
#pragma once

#include "ContextView.h"
#include "Team.h"

namespace RBSOG {

class AtomMotion {
public:
    AtomMotion(OpenMM::ContextImpl& context, Team& team);

    /// From the kinetic energy.
    double kT() const;
    const Vec* velocities();
    /// The work of these forces in a move of the atoms that have mass.
    double work(const Vec* forces, const std::vector<OpenMM::Vec3>& from, const std::vector<OpenMM::Vec3>& to);

private:
    /// A site that is a weighted mean of real atoms.
    struct MeanSite {
        int site;
        std::array<int, 3> atoms;
        std::array<double, 3> weights;
    };

    /// Fills `motion` with moveOf(atom) for the atoms with mass, and with what follows from that for the sites.
    template <class MoveOf>
    void follow(const MoveOf& moveOf);

    OpenMM::ContextImpl& context;
    Team& team;
    std::vector<double> masses;
    double degreesOfFreedom = 0;
    bool allHaveMass = true;
    std::vector<MeanSite> meanSites;
    std::vector<int> otherSites;
    std::vector<Vec> motion;
};

} // namespace RBSOG
