// The two ways of moving the cell. docs/method.md has the equations.
#pragma once

#include "BarostatState.h"
#include "Coupling.h"
#include "Integrators.h"
#include "RBSOGForceImpl.h"
#include "ThermostatCheck.h"

namespace RBSOG {

class CellMover {
public:
    CellMover(const RBSOGBarostat& barostat, const ParameterNames& names, OpenMM::ContextImpl& context,
              RBSOGForceImpl& force);
    virtual ~CellMover() = default;

    /// Returns whether the cell has changed.
    bool beginStep(int frequency);
    /// Whether the step that has begun owes endStep() its molecular virial.
    bool awaitsVirial() const { return isAtWork && usesStepVirial(); }
    void endStep(const Matrix& virial);
    virtual double acceptanceRate() = 0;

    const Coupling coupling;

protected:
    /// Whether it has work in the step with this phase, which counts from 0 up to the frequency.
    virtual bool isDue(int phase, int frequency) const = 0;
    /// Works on `state`. Returns whether the cell has changed.
    virtual bool move(int phase, int frequency) = 0;
    virtual bool usesStepVirial() const { return false; }
    virtual void receiveVirial(const Matrix& /*virial*/) {}

    Random randomForStep() const;
    /// Stops the run, with its state intact, before the box would fall below twice the cutoff.
    void checkRoom(const Cell& next) const;

    OpenMM::ContextImpl& context;
    RBSOGForceImpl& force;
    BarostatState state;
    /// The volume over the compressibility, in kJ/mol: the expected stiffness against a change of ln V.
    double stiffness;

private:
    ThermostatCheck thermostatCheck;
    int seed;
    bool isAtWork = false;
};

/// The cell has a mass, a friction and a noise, and is driven by the steps' own pressure tensors.
class LangevinCell : public CellMover {
public:
    LangevinCell(const RBSOGBarostat& barostat, const ParameterNames& names, OpenMM::ContextImpl& context,
                 RBSOGForceImpl& force);

    double acceptanceRate() override { return 1; }

private:
    /// A kick, but for the virial of our own forces.
    struct Kick {
        Matrix otherVirial;
        std::vector<OtherForces::Response> responses;
        double interval, duration;
        bool precedesDrift;
    };
    /// The half kick that a drift is about to use: the cell whose pressure gave it, and the momenta with and without
    /// it.
    struct Lead {
        Cell cell;
        std::vector<double> with, without;
    };

    bool isDue(int phase, int frequency) const override { return phase == 0 || phase == frequency - 1; }
    bool move(int phase, int frequency) override;
    bool usesStepVirial() const override { return isLeapfrog(context.getIntegrator()); }
    void receiveVirial(const Matrix& virial) override;
    double relaxationTime(double interval);
    double mass(size_t direction, double interval);
    bool takeBackForeignLead();
    void followTemperature(const Conditions& conditions);
    void drift(const Conditions& conditions, double interval);
    void prepareKick(const Conditions& conditions, double interval, double duration, bool precedesDrift);
    void carryRestraints(const std::vector<OtherForces::Response>& responses, double interval);

    Kick kick{};
    std::optional<Lead> lead;
    double requestedTime;
    bool hasWarned = false;
};

/// Proposals follow the pressure tensor, and deterministic energies accept or reject them.
class MonteCarloCell : public CellMover {
public:
    using CellMover::CellMover;

    double acceptanceRate() override;

private:
    struct Point {
        double energy;
        /// The mean of the move that is proposed from here, in units of the step size.
        std::vector<double> meanMove;
    };

    bool isDue(int phase, int frequency) const override { return phase == frequency - 1; }
    bool move(int phase, int frequency) override;
    Point measure(const Conditions& conditions, const std::vector<double>& stepSizes);
};

} // namespace RBSOG
