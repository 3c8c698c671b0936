#include "rbsog/RBSOGBarostat.h"

#include "BarostatTakeover.h"
#include "CellMover.h"

#include <limits>

using namespace OpenMM;

namespace RBSOG {
namespace {

void checkPositive(const char* name, double value) {
    if (!(value > 0 && std::isfinite(value)))
        refuse("RBSOGBarostat: the ", name, " must be positive, not ", value, ".");
}

class RBSOGBarostatImpl : public ForceImpl {
public:
    explicit RBSOGBarostatImpl(const RBSOGBarostat& owner) : owner(owner) {}

    void initialize(ContextImpl& context) override {
        RBSOGForceImpl& force = findForce(context);
        takeover = BarostatTakeover::find(owner, context);
        const RBSOGBarostat& settings = takeover ? takeover->settings : owner;
        const ParameterNames names = takeover ? takeover->names : ParameterNames::of(owner);
        check(context, settings);
        pickedSeed = Stored::pickSeed(settings.getRandomNumberSeed());
        if (owner.getMethod() == RBSOGBarostat::Langevin)
            mover = std::make_unique<LangevinCell>(settings, names, context, force);
        else
            mover = std::make_unique<MonteCarloCell>(settings, names, context, force);
        force.barostat = mover.get();
    }

    const RBSOGBarostat& getOwner() const override { return owner; }

    void updateContextState(ContextImpl& /*context*/, bool& forcesInvalid) override {
        if (takeover)
            takeover->silenceOriginal();
        if (existing(mover).beginStep(takeover ? takeover->frequency() : owner.getFrequency()))
            forcesInvalid = true;
    }

    double calcForcesAndEnergy(ContextImpl&, bool, bool, int) override { return 0; }

    std::map<std::string, double> getDefaultParameters() override {
        std::map<std::string, double> defaults = mover->coupling.defaultParameters();
        defaults[Stored::BarostatSeed] = pickedSeed;
        BarostatState::addDefaults(defaults);
        return defaults;
    }

    std::vector<std::string> getKernelNames() override { return {}; }

    std::unique_ptr<CellMover> mover;

private:
    static RBSOGForceImpl& findForce(ContextImpl& context) {
        for (ForceImpl* impl : context.getForceImpls())
            if (auto* force = dynamic_cast<RBSOGForceImpl*>(impl))
                return *force;
        refuse("RBSOGBarostat: the System has no RBSOGForce, whose pressure tensor drives the barostat. Call "
               "system.addForce(RBSOGForce()).");
    }

    void check(ContextImpl& context, const RBSOGBarostat& settings) const {
        checkPlatform(context.getPlatform());
        for (const Force* force : forcesOfType<Force>(context.getSystem()))
            if (force != &owner && (!takeover || force != takeover->original) &&
                (isOpenMMBarostat(*force) || isOneOf<RBSOGBarostat>(*force)))
                refuse("RBSOGBarostat: the System has a second barostat, ", force->getName(), ". Remove one of them",
                       takeover || !isOpenMMBarostat(*force)
                           ? "."
                           : ", or take it over with RBSOGBarostat(), with no arguments.");
        if (owner.getMethod() != RBSOGBarostat::Langevin && owner.getMethod() != RBSOGBarostat::MonteCarlo)
            refuse("RBSOGBarostat: the method must be Langevin or MonteCarlo, not ", owner.getMethod(), ".");
        checkPositive("temperature", settings.getDefaultTemperature());
        checkPositive("relaxation time", owner.getRelaxationTime());
        checkPositive("compressibility", owner.getCompressibility());
        if (owner.getFrequency() < 0)
            refuse("RBSOGBarostat: the frequency must be positive, or 0 to turn the barostat off, not ",
                   owner.getFrequency(), ".");
        const Integrator& integrator = context.getIntegrator();
        if (updatesPerStep(integrator) != 1)
            refuse("RBSOGBarostat: a CustomIntegrator has to call addUpdateContextState() exactly once.");
        if (usesKernel(integrator, "IntegrateRPMDStep"))
            refuse("RBSOGBarostat: ring polymers are not supported. Use RPMDMonteCarloBarostat.");
    }

    const RBSOGBarostat& owner;
    std::optional<BarostatTakeover> takeover;
    int pickedSeed = 0;
};

} // namespace

RBSOGBarostat::RBSOGBarostat()
    : RBSOGBarostat(std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::quiet_NaN()) {
    takesOver = true;
}

RBSOGBarostat::RBSOGBarostat(double defaultPressure, double defaultTemperature)
    : pressure(defaultPressure), temperature(defaultTemperature) {
    checkOpenMMVersion();
    setName("RBSOGBarostat");
}

ForceImpl* RBSOGBarostat::createImpl() const {
    return new RBSOGBarostatImpl(*this);
}

double RBSOGBarostat::getAcceptanceRateInContext(Context& context) const {
    return existing(dynamic_cast<RBSOGBarostatImpl&>(getImplInContext(context)).mover).acceptanceRate();
}

} // namespace RBSOG
