// One step of the integrator. Only inside it are the forces random.
//
//     the barostat moves the cell          as its Force gets its turn in updateContextState()
//     open()                               once every Force has had its turn
//     beginEvaluation(), addForces()       the step's forces, which leave a virial and half of the heat here
//     the integrator moves the atoms
//     close()                              the heat is completed and stored, and the barostat gets the virial
//
// A step that fails is never closed, and so stores no heat and no kick of the cell. StepHooks.h says how OpenMM is
// brought to call these.
#pragma once

#include "Engine.h"

namespace RBSOG {

class CellMover;

class Step {
public:
    /// `barostat` may be null.
    Step(OpenMM::ContextImpl& context, Engine& engine, CellMover* barostat)
        : context(context), engine(engine), barostat(barostat) {}

    /// It is for what slows steps down, and would only be noise to someone who wants energies.
    void warnOnFirstStep(std::string message) { pendingWarning = std::move(message); }

    void open();
    /// Called before every evaluation of the forces, a step's or not. An open step takes the next one.
    void beginEvaluation(bool includeForces, bool includeEnergy);
    bool ownsEvaluation() const { return isEvaluating; }
    void addForces(int groups);
    void close();

    /// A CustomIntegrator's step is a program that may evaluate the forces many times. While one of these lives, an
    /// open step takes them all.
    class Program {
    public:
        explicit Program(Step& step);
        ~Program();
        Program(const Program&) = delete;
        Program& operator=(const Program&) = delete;

    private:
        Step& step;
    };

private:
    void storeIndex();
    void noteReplay(long long length);

    OpenMM::ContextImpl& context;
    Engine& engine;
    CellMover* barostat;

    bool isOpen = false, isEvaluating = false, isInProgram = false;
    /// Stored::stepIndex of the last step that opened.
    long long index = -1;
    Heat heat;
    Matrix virial;

    std::string pendingWarning;
    long long replayStart = -1;
    int numReplays = 0;
    bool hasWarnedOfReplay = false;
};

} // namespace RBSOG
