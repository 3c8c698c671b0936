#include "Engine.h"

#include "Messages.h"
#include "ModelBuilder.h"
#include "StepKernels.h"
#include "openmm/BrownianIntegrator.h"
#include "openmm/reference/ReferenceVirtualSites.h"

using namespace OpenMM;

namespace RBSOG {
namespace {

constexpr int LeastAtomsPerThread = 64;
constexpr double FarthestPosition = 1e8; // nm
constexpr double MostForceModes = 2e7;   // beyond this, grids and lists of modes outgrow their indices

int teamSize(ContextImpl& context) {
    if (context.getPlatform().getName() != "CPU")
        return 1;
    return std::clamp(context.getSystem().getNumParticles() / LeastAtomsPerThread, 1,
                      platformData(context).threads.getNumThreads());
}

void checkCell(const Cell& cell, const Model& model) {
    const Series& series = *model.series;
    if (!(cell.narrowestWidth() >= 1.999999 * series.cutoff()))
        refuse("RBSOGForce: the periodic box is ", cell.narrowestWidth(), " nm wide, less than twice the cutoff of ",
               series.cutoff(), " nm. Use a larger box or a shorter cutoff.");
    if (!(series.forceModes(cell.volume()) < MostForceModes) && model.hasCharges())
        refuse("RBSOGForce: a periodic box of ", cell.volume(), " nm^3 is too large for a cutoff of ", series.cutoff(),
               " nm. Use a smaller box or a longer cutoff.");
}

} // namespace

Engine::Engine(const RBSOGForce& owner, ContextImpl& context, Sources found)
    : owner(owner), context(context), numAtoms(context.getSystem().getNumParticles()), team(teamSize(context)),
      sources(std::move(found)), policy(owner, context.getIntegrator()), molecules(context, team),
      bonded(context, molecules, team), longRange(context, team, policy) {
    sources.addCustomForces(context.getParameters(), context.getIntegrator().getIntegrationForceGroups());
    ForceSet ours = sources.originals();
    ours.merge(bonded.originals());
    others = std::make_unique<OtherForces>(context, molecules, ours);
    refresh();
    checkCell(cellOf(context), *partFor(~0).model);
    // Last, because these keep a pointer to this object, whose construction must not fail after them.
    silence(context, ours, [this](const Force& force) { onUpdate(force); });
    const MoveObserver observer = [this](const auto& from, const auto& to) { longRange.endStep(from, to); };
    observeMoves(context, observer);
    beforeFirstStep = replaceStepKernels(context, team, ours, observer);
}

void Engine::prepareStep() {
    if (beforeFirstStep)
        std::exchange(beforeFirstStep, {})();
    sources.checkLastStep();
    currentFrame();
}

void Engine::onUpdate(const Force& force) {
    if (bonded.refresh(force))
        return;
    parts.clear();
    sources.refresh(&force);
}

void Engine::readParametersAgain() {
    policy = Policy(owner, context.getIntegrator());
    parts.clear();
    sources.refresh(nullptr);
    refresh();
    context.systemChanged();
}

void Engine::refresh() {
    Globals current = sources.selectGlobals(context.getParameters());
    if (!parts.empty() && current == globals)
        return;
    parts.clear();
    globals = std::move(current);
    if (!series || series->level() != policy.level || series->cutoff() != cutoff())
        series = std::make_shared<Series>(policy.level, cutoff());
    Part& whole = partFor(~0);
    longRange.configure(whole.model, whole.kernel());
}

Engine::Part& Engine::partFor(int groups) {
    groups &= sources.directGroups();
    if (parts.count(groups) == 0) {
        Part part{std::make_shared<Model>(buildModel(sources, globals, groups, series)),
                  context.getPlatform().createKernel(CalcRBSOGKernel::Name(), context)};
        part.kernel().setModel(part.model, team);
        parts.emplace(groups, part);
    }
    return parts.at(groups);
}

const LongRange& Engine::longRangePart() {
    refresh();
    checkCell(cellOf(context), *partFor(~0).model);
    return longRange;
}

std::string Engine::instructionSet() {
    refresh();
    return partFor(~0).kernel().instructionSet();
}

Frame Engine::currentFrame() {
    if (!hasPositions(context))
        refuse("Particle positions have not been set");
    refresh();
    const Frame frame{positionsOf(context), cellOf(context)};
    checkCell(frame.cell, *partFor(~0).model);
    team.forEach(numAtoms, [&](int i) {
        const Vec& r = frame.positions[i];
        if (!(dot(r, r) < FarthestPosition * FarthestPosition))
            refuse("RBSOGForce: the position of particle ", i, " is NaN or absurd: (", r.x, ", ", r.y, ", ", r.z,
                   ") nm. Check the input, minimize the energy before dynamics, or use a shorter step.");
    });
    return frame;
}

Tally Engine::addShortRange(const Frame& frame, int groups, Wanted wanted, Vec* forces) {
    if ((groups & sources.directGroups()) == 0)
        return {};
    Part& part = partFor(groups);
    const double tail = part.model->tail / frame.cell.volume();
    return part.kernel().addShortRange(frame, wanted, forces) += {tail, Matrix::identity(tail)};
}

Vec* Engine::clearScratch() {
    scratch.resize(numAtoms);
    team.forEach(numAtoms, [&](int i) { scratch[i] = {}; });
    return scratch.data();
}

Matrix Engine::molecularVirial(const Frame& frame, int groups, const Matrix& atomic) {
    const double cutoffStep = (groups & sources.directGroups()) == 0 ? 0 : partFor(groups).model->cutoffStep;
    return atomic - molecules.internalVirial(frame.positions, scratch.data()) +
           Matrix::identity(cutoffStep / frame.cell.volume());
}

double Engine::evaluate(bool includeForces, bool includeEnergy, int groups) {
    const Team::Awake awake(team);
    const Frame frame = currentFrame();
    const Wanted wanted{includeForces, includeEnergy, false};
    Vec* const forces = view(*platformData(context).forces); // the platform restores them if they were not asked for
    double energy = bonded.add(frame, groups, wanted, forces) + addShortRange(frame, groups, wanted, forces).energy;
    if (includesGroup(groups, sources.reciprocalGroup))
        energy += longRange.addExact(frame, wanted, forces).energy;
    return energy;
}

Matrix Engine::step(int groups, bool wantVirial) {
    const Team::Awake awake(team);
    const Frame frame = currentFrame();
    const Wanted wanted{true, false, wantVirial};
    Vec* const total = view(*platformData(context).forces);
    Vec* const forces = wantVirial ? clearScratch() : total;
    sources.noteIntegrated(groups);
    bonded.add(frame, groups, {true, false, false}, total);
    Tally tally = addShortRange(frame, groups, wanted, forces);
    if (includesGroup(groups, sources.reciprocalGroup))
        tally += longRange.addStep(frame, wanted, forces);
    if (!wantVirial)
        return {};
    team.forEach(numAtoms, [&](int i) { total[i] += forces[i]; });
    return molecularVirial(frame, groups, tally.virial);
}

Tally Engine::probe(bool wantEnergy, std::optional<long long> guideIndex) {
    const Team::Awake awake(team);
    const Frame frame = currentFrame();
    const int groups = context.getIntegrator().getIntegrationForceGroups();
    const Wanted wanted{true, wantEnergy, true};
    Vec* const forces = clearScratch();
    Tally tally = addShortRange(frame, groups, wanted, forces);
    if (includesGroup(groups, sources.reciprocalGroup)) {
        if (guideIndex && longRange.method() == RBSOGForce::RandomBatch)
            tally += {longRange.addExact(frame, {false, true, false}, forces).energy,
                      longRange.addEstimate(frame, Random::Purpose::GuideBatch, *guideIndex, forces).virial};
        else
            tally += longRange.addExact(frame, wanted, forces);
    }
    return {tally.energy, molecularVirial(frame, groups, tally.virial)};
}

Matrix Engine::atomicVirial(std::optional<long long> batchIndex, std::vector<Vec3>& forces) {
    const Team::Awake awake(team);
    const Frame frame = currentFrame();
    const Wanted wanted{true, false, true};
    forces.assign(numAtoms, {});
    Tally tally = addShortRange(frame, ~0, wanted, view(forces));
    tally += batchIndex ? longRange.addEstimate(frame, Random::Purpose::Batch, *batchIndex, view(forces))
                        : longRange.addExact(frame, wanted, view(forces));

    // A strain moves the real atoms, and the sites follow by their own rules, which need not be linear.
    const std::vector<Vec3> before = forces;
    const auto& data = platformData(context);
    data.virtualSites->distributeForces(context.getSystem(), *data.positions, forces, data.periodicBoxVectors);
    for (int i = 0; i < numAtoms; i++) {
        const Vec3 after = context.getSystem().isVirtualSite(i) ? Vec3() : forces[i];
        tally.virial += Matrix::outer(fromOpenMM(after - before[i]), frame.positions[i]);
    }
    return tally.virial.symmetric();
}

Matrix Engine::pressureTensor() {
    Matrix sum;
    {
        const Team::Awake awake(team);
        // Brownian dynamics has no momenta: what it calls velocities grow as the step shrinks.
        const auto* brownian = dynamic_cast<const BrownianIntegrator*>(&activeIntegrator(context));
        sum =
            probe(false).virial +
            (brownian != nullptr
                 ? Matrix::identity((molecules.count() - molecules.countFrozen()) * BOLTZ * brownian->getTemperature())
                 : molecules.kineticTensor(velocitiesOf(context)));
    }
    return (sum.symmetric() + others->virial()) * (1 / cellOf(context).volume());
}

} // namespace RBSOG
