#include "Step.h"

#include "CellMover.h"
#include "Integrators.h"
#include "StoredState.h"

namespace RBSOG {

void Step::open() {
    engine.beginStep();
    index = context.getStepCount();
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
    if (isLeapfrog(context.getIntegrator())) {
        engine.endStep(heat);
        storeParameter(context, Stored::Heat, heat.netWork);
        storeParameter(context, Stored::HeatIntegral, heat.integral);
    }
    if (barostat != nullptr)
        barostat->endStep(virial);
}

Step::Program::Program(Step& step) : step(step) {
    step.isOpen = false;
    step.isInProgram = true;
}

Step::Program::~Program() {
    step.isOpen = step.isInProgram = false;
}

} // namespace RBSOG
