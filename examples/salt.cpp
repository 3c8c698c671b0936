// The plugin from C++: the Madelung constant of rock salt. Build it with -DRBSOG_EXAMPLE=ON.
#include "OpenMM.h"
#include "rbsog/RBSOGForce.h"

#include <cmath>
#include <cstdio>

int main() try {
    constexpr int Ions = 8; // along each edge
    constexpr double Spacing = 0.282, Edge = Ions * Spacing, Coulomb = 138.935458;
    OpenMM::System system;
    system.setDefaultPeriodicBoxVectors({Edge, 0, 0}, {0, Edge, 0}, {0, 0, Edge});
    auto* force = new RBSOG::RBSOGForce(); // the System owns it
    system.addForce(force);
    force->setAccuracyLevel(3);
    std::vector<OpenMM::Vec3> positions;
    for (int x = 0; x < Ions; x++)
        for (int y = 0; y < Ions; y++)
            for (int z = 0; z < Ions; z++) {
                system.addParticle(30);
                force->addParticle((x + y + z) % 2 == 0 ? 1 : -1, 0.3, 0);
                positions.push_back(OpenMM::Vec3(x, y, z) * Spacing);
            }

    OpenMM::Platform::loadPluginsFromDirectory(OpenMM::Platform::getDefaultPluginsDirectory());
    OpenMM::VerletIntegrator integrator(0.001);
    OpenMM::Context context(system, integrator);
    context.setPositions(positions);
    const double energy = context.getState(OpenMM::State::Energy).getPotentialEnergy();
    const double madelung = -2 * energy * Spacing / (Coulomb * system.getNumParticles());
    std::printf("Madelung constant %.5f, on the %s platform\n", madelung, context.getPlatform().getName().c_str());
    return std::abs(madelung - 1.747565) < 1e-4 ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
