#include "LongRange.h"

#include "HeatCompensation.h"
#include "StoredState.h"

namespace RBSOG {
namespace {

// The relative changes of the box after which probabilities and grids are planned anew.
constexpr double SamplerStep = 0.05, MeshStep = 0.12;
constexpr size_t SamplersKept = 8;
constexpr double MostWorkPerAtom = 0.25; // kJ/mol in half a step, which would be 10 K

} // namespace

LongRange::LongRange(OpenMM::ContextImpl& context, Team& team, const Policy& policy)
    : context(context), policy(policy), origin(defaultCell(context.getSystem())), motion(context, team) {}

void LongRange::configure(std::shared_ptr<const Model> newModel, CalcRBSOGKernel& newKernel) {
    if (!model || model->series != newModel->series) {
        meshPlan.reset();
        samplers.clear();
        everyMode.clear();
    }
    batchForces.assign(batchForces.size(), {}); // an atom may have lost its charge
    model = std::move(newModel);
    kernel = &newKernel;
    if (method() == RBSOGForce::RandomBatch)
        warnOnce();
}

Cell LongRange::plannedCell(const Cell& cell) const {
    return cell.quantized(origin, SamplerStep);
}

double LongRange::forceModes(const Cell& cell) const {
    return model->series->forceModes(plannedCell(cell).volume());
}

RBSOGForce::LongRangeMethod LongRange::method() const {
    return policy.method(forceModes(cellOf(context)));
}

int LongRange::batchSize() const {
    return policy.batchSize(forceModes(cellOf(context)));
}

MetropolisSampler::PerMeasure LongRange::acceptanceRates() const {
    Batch unused;
    return MetropolisSampler(*model->series, cellOf(context)).draw(50000, {1, Random::Purpose::Batch, 0}, unused);
}

void LongRange::warnOnce() {
    if (hasWarned || !model->hasCharges())
        return;
    const std::string objection = policy.objection(forceModes(cellOf(context)));
    hasWarned = !objection.empty();
    if (hasWarned)
        warn(objection);
}

Tally LongRange::constantTerms(const Cell& cell) const {
    const double background = model->background / cell.volume();
    return {model->selfEnergy + background, Matrix::identity(background)};
}

Tally LongRange::sumModes(const Frame& frame, const Batch& modes, const Vec* velocities) {
    kernel->computeAmplitudes(frame, velocities, modes, amplitudes);
    Tally tally = constantTerms(frame.cell);
    for (size_t n = 0; n < modes.size(); n++) {
        const Mode& mode = modes[n];
        const double rho2 = std::norm(amplitudes[n].rho);
        tally += {mode.c * rho2, (Matrix::identity(mode.c) + Matrix::outer(mode.k, mode.k * mode.strain)) * rho2};
    }
    return tally;
}

Tally LongRange::addExact(const Frame& frame, Wanted wanted, Vec* forces) {
    if (!model->hasCharges())
        return {};
    if (policy.requested == RBSOGForce::Direct) {
        if (everyMode.empty() || !(allModesCell == frame.cell)) {
            everyMode = allModes(*model->series, frame.cell);
            allModesCell = frame.cell;
        }
        const Tally tally = sumModes(frame, everyMode, nullptr);
        if (wanted.forces)
            kernel->addModeForces(frame, everyMode, amplitudes, forces, nullptr);
        return tally;
    }
    const Cell planned = frame.cell.quantized(origin, MeshStep);
    if (!meshPlan || !(meshCell == planned)) {
        meshPlan.emplace(*model->series, planned, kernel->maxSplineOrder());
        meshCell = planned;
    }
    return constantTerms(frame.cell) += kernel->addMesh(frame, *meshPlan, wanted, forces);
}

void LongRange::draw(const Cell& cell, Random::Purpose purpose, long long index) {
    const Random random(Stored::seedInUse(context, policy.seed, Stored::Seed), purpose, index);
    const int size = policy.batchSize(forceModes(cell));
    if (policy.sampler == RBSOGForce::Metropolis) {
        MetropolisSampler(*model->series, cell).draw(size, random, batch);
        return;
    }
    const Cell planned = plannedCell(cell);
    auto sampler =
        std::find_if(samplers.begin(), samplers.end(), [&](const auto& s) { return s.isPlannedFor(planned, size); });
    if (sampler == samplers.end()) {
        if (samplers.size() == SamplersKept)
            samplers.pop_back();
        samplers.emplace_front(*model->series, planned, size);
        sampler = samplers.begin();
    }
    sampler->draw(*model->series, cell, random, batch);
}

Tally LongRange::addEstimate(const Frame& frame, Random::Purpose purpose, long long index, Vec* forces) {
    if (!model->hasCharges())
        return {};
    draw(frame.cell, purpose, index);
    const Tally tally = sumModes(frame, batch, nullptr);
    kernel->addModeForces(frame, batch, amplitudes, forces, nullptr);
    return tally;
}

Tally LongRange::addStep(const Frame& frame, Wanted wanted, Vec* forces) {
    stepIsOpen = false;
    if (method() != RBSOGForce::RandomBatch || !model->hasCharges())
        return addExact(frame, wanted, forces);
    warnOnce();
    if (!isLeapfrog(context.getIntegrator()))
        return addEstimate(frame, Random::Purpose::Batch, context.getStepCount(), forces);
    const double kT = motion.kT(), leastKT = BOLTZ * Policy::LeastTemperature;
    if (kT < leastKT && policy.isAutomatic())
        return addExact(frame, wanted, forces);

    draw(frame.cell, Random::Purpose::Batch, context.getStepCount());
    const Tally tally = sumModes(frame, batch, motion.velocities());
    const double timeStep = context.getIntegrator().getStepSize();
    if (policy.compensates())
        compensate(timeStep, std::max(kT, leastKT));
    else
        context.setParameter(Stored::HeatIntegral, 0);
    // A kick's work is the force times the mean of the velocities before and after it. This is the half before.
    double work = 0;
    for (size_t n = 0; n < batch.size(); n++)
        work += power(batch[n], amplitudes[n]) * timeStep / 2;
    book(work);

    batchForces.resize(model->numAtoms());
    kernel->addModeForces(frame, batch, amplitudes, forces, batchForces.data());
    stepIsOpen = true;
    return tally;
}

void LongRange::compensate(double timeStep, double kT) {
    const HeatCompensation compensation{timeStep, kT, model->numAtoms()};
    double integral = context.getParameter(Stored::HeatIntegral);
    // What a run put in before the steering began has long gone to its thermostat. Paying it back would cool this one.
    if (integral == 0 && context.getParameter(Stored::Heat) > MostWorkPerAtom * model->numAtoms())
        context.setParameter(Stored::Heat, 0);
    compensation.apply(compensation.steer(context.getParameter(Stored::Heat), integral), amplitudes, batch);
    context.setParameter(Stored::HeatIntegral, integral);
}

void LongRange::endStep(const std::vector<OpenMM::Vec3>& from, const std::vector<OpenMM::Vec3>& to) {
    if (std::exchange(stepIsOpen, false))
        book(motion.work(batchForces.data(), from, to) / (2 * moveOverVelocity(context.getIntegrator())));
}

// A run that blows up may be retried in the same Context. The steering must not then try to pay the explosion back.
void LongRange::book(double work) {
    const bool hasBlownUp =
        !std::isfinite(work) || (policy.compensates() && std::abs(work) > MostWorkPerAtom * model->numAtoms());
    context.setParameter(Stored::Heat, hasBlownUp ? 0 : context.getParameter(Stored::Heat) + work);
    if (hasBlownUp)
        context.setParameter(Stored::HeatIntegral, 0);
}

} // namespace RBSOG
