// All that an RBSOGForce computes in one Context, kept in step with the parameters of the forces that it took over.
#pragma once

#include "BondedForces.h"
#include "LongRange.h"
#include "OtherForces.h"
#include "Sources.h"

namespace RBSOG {

class Engine {
public:
    /// Takes the forces over. They must all have been initialized.
    Engine(const RBSOGForce& owner, OpenMM::ContextImpl& context, Sources found);

    /// Throws if a step cannot begin.
    void prepareStep();
    /// Adds to the Context's forces, and returns the energy.
    double evaluate(bool includeForces, bool includeEnergy, int groups);
    /// Adds a step's forces to the Context's. If asked, returns the step's molecular virial.
    Matrix step(int groups, bool wantVirial);
    void readParametersAgain();

    /// The deterministic energy and the molecular virial of the integrator's force groups. With a guide index, the
    /// virial is that of a random batch, if dynamics uses one.
    Tally probe(bool wantEnergy, std::optional<long long> guideIndex = {});
    /// The atomic virial and the forces, with virtual sites resolved; exact, or with one batch.
    Matrix atomicVirial(std::optional<long long> batchIndex, std::vector<OpenMM::Vec3>& forces);
    /// In kJ/(mol nm^3).
    Matrix pressureTensor();

    /// Brings the model up to date first.
    const LongRange& longRangePart();
    std::string instructionSet();
    double cutoff() const { return sources.cutoff(); }
    const Molecules& getMolecules() const { return molecules; }
    const OtherForces& getOtherForces() const { return *others; }

private:
    /// The short-range terms of some force groups.
    struct Part {
        std::shared_ptr<const Model> model;
        OpenMM::Kernel handle;
        CalcRBSOGKernel& kernel() { return handle.getAs<CalcRBSOGKernel>(); }
    };

    /// The Context's configuration, checked.
    Frame currentFrame();
    void onUpdate(const OpenMM::Force& force);
    void refresh();
    Part& partFor(int groups);
    Tally addShortRange(const Frame& frame, int groups, Wanted wanted, Vec* forces);
    Vec* clearScratch();
    /// From the atomic virial of the forces in the scratch array.
    Matrix molecularVirial(const Frame& frame, int groups, const Matrix& atomic);

    const RBSOGForce& owner;
    OpenMM::ContextImpl& context;
    int numAtoms;
    Team team;
    Sources sources;
    Policy policy;
    Molecules molecules;
    BondedForces bonded;
    LongRange longRange;
    std::unique_ptr<OtherForces> others;
    std::function<void()> beforeFirstStep;

    /// The values for which `parts` were made. An empty `parts` is out of date.
    Globals globals;
    std::shared_ptr<const Series> series;
    std::map<int, Part> parts;

    std::vector<Vec> scratch;
};

} // namespace RBSOG
