#include "Step.h"

#include "CellMover.h"
#include "Integrators.h"
#include "StoredState.h"

#include <utility>

namespace RBSOG {

namespace {

constexpr int ShortReplay = 100, ReplaysBeforeWarning = 10;

} // namespace

void Step::open() {
    engine.beginStep();
    if (!pendingWarning.empty())
        warn(std::exchange(pendingWarning, {}));
    if (isInProgram && isOpen)
        return; // a program may give the forces several turns in its one step
    const long long last = std::exchange(index, Stored::stepIndex(context));
    if (index <= last)
        noteReplay(last + 1 - index);
    storeIndex();
    heat = {context.getParameter(Stored::Heat), context.getParameter(Stored::HeatIntegral)};
    isOpen = true;
}

void Step::beginEvaluation(bool includeForces, bool includeEnergy) {
    // A program's Monte Carlo moves also fall inside its step, but they ask for the energy.
    isEvaluating = isOpen && includeForces && !includeEnergy;
    isOpen = isOpen && isInProgram;
}

void Step::addForces(int groups) {
    virial = engine.addStepForces(groups, index, barostat != nullptr && barostat->awaitsVirial(), heat);
}

void Step::close() {
    if (isInProgram && isOpen)
        storeIndex(); // again: a CustomIntegrator has just reset every parameter to what it was before its step
    if (isLeapfrog(context.getIntegrator())) {
        engine.endStep(heat);
        storeParameter(context, Stored::Heat, heat.netWork);
        storeParameter(context, Stored::HeatIntegral, heat.integral);
    }
    if (barostat != nullptr)
        barostat->endStep(virial);
}

void Step::storeIndex() {
    storeParameter(context, Stored::Version, Stored::CurrentVersion);
    storeParameter(context, Stored::NextStep, static_cast<double>(index + 1));
}

// Only a checkpoint, or a State with its parameters, takes the index back. That is how a run is resumed or replayed.
void Step::noteReplay(long long length) {
    numReplays = length < ShortReplay && index == replayStart ? numReplays + 1 : 1;
    replayStart = index;
    if (numReplays == ReplaysBeforeWarning && engine.isRandom() && !std::exchange(hasWarnedOfReplay, true))
        warn(join("RBSOGForce: this Context has gone back to step ", index, " of a State or checkpoint ", numReplays,
                  " times, and so repeats the same ", length,
                  " random forces, whose noise does not average out. Leave the parameters out of that State, or use "
                  "the Mesh method."));
}

Step::Program::Program(Step& step) : step(step) {
    step.isOpen = false;
    step.isInProgram = true;
}

Step::Program::~Program() {
    step.isOpen = step.isInProgram = false;
}

} // namespace RBSOG
