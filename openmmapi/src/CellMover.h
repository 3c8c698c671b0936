// The two ways of moving the cell. docs/method.md has the equations.
#pragma once

#include "BarostatState.h"
#include "Coupling.h"
#include "RBSOGForceImpl.h"

namespace RBSOG {

class CellMover {
public:
    CellMover(const RBSOGBarostat& barostat, OpenMM::ContextImpl& context, RBSOGForceImpl& force);
    virtual ~CellMover() = default;

    /// Called as each step begins. Returns whether the cell has changed.
    virtual bool beginStep(int frequency) = 0;
    virtual double acceptanceRate() = 0;

    const Coupling coupling;

protected:
    /// Warns, once, if the thermostat has another temperature.
    Conditions currentConditions();
    Random randomForStep() const;
    /// Stops the run, with its state intact, before the box would fall below twice the cutoff.
    void checkRoom(const Cell& next) const;

    OpenMM::ContextImpl& context;
    RBSOGForceImpl& force;
    BarostatState state;
    /// The volume over the compressibility, in kJ/mol: the expected stiffness against a change of ln V.
    double stiffness;

private:
    int seed;
    bool hasWarnedOfTemperature = false;
};

/// The cell has a mass, a friction and a noise, and is driven by the steps' own pressure tensors.
class LangevinCell : public CellMover {
public:
    LangevinCell(const RBSOGBarostat& barostat, OpenMM::ContextImpl& context, RBSOGForceImpl& force);

    bool beginStep(int frequency) override;
    double acceptanceRate() override { return 1; }

private:
    double relaxationTime(double interval);
    double mass(size_t direction, double interval);
    void drift(const Conditions& conditions, double interval);
    void kick(const Conditions& conditions, double interval, double duration);
    void carryRestraints(const std::vector<OtherForces::Response>& responses, double interval);

    double requestedTime;
    bool removesDrift, hasWarned = false;
};

/// Proposals lean along the pressure tensor, and deterministic energies accept or reject them.
class MonteCarloCell : public CellMover {
public:
    using CellMover::CellMover;

    bool beginStep(int frequency) override;
    double acceptanceRate() override;

private:
    struct Point {
        double energy;
        /// The mean of the move that is proposed from here, in units of the step size.
        std::vector<double> lean;
    };

    Point measure(const Conditions& conditions, const std::vector<double>& stepSizes);
};

} // namespace RBSOG
