// What the API needs of the platforms. Both are registered in one place: CpuPlatform derives from ReferencePlatform and
// the last factory registered wins, so two separate plugins would depend on the order in which they were loaded.
#include "CpuKernel.h"
#include "ReferenceKernel.h"
#include "openmm/KernelFactory.h"
#include "openmm/Platform.h"
#include "rbsog/RBSOGForce.h"

namespace RBSOG {
namespace {

template <class Kernel>
void registerKernel(OpenMM::Platform& platform) {
    class Factory : public OpenMM::KernelFactory {
        OpenMM::KernelImpl* createKernelImpl(std::string /*name*/, const OpenMM::Platform& platform,
                                             OpenMM::ContextImpl& context) const override {
            return withOpenMMErrors([&] { return new Kernel(platform, context); });
        }
    };
    if (!platform.supportsKernels({Kernel::Name()}))
        platform.registerKernelFactory(Kernel::Name(), new Factory()); // the platform owns it
}

} // namespace

void registerKernels(OpenMM::Platform& platform) {
    if (platform.getName() == "Reference")
        registerKernel<ReferenceKernel>(platform);
    else if (platform.getName() == "CPU")
        registerKernel<CpuKernel>(platform);
}

std::vector<std::string> RBSOGForce::getAvailableInstructionSets() {
    std::vector<std::string> names;
    for (const Simd::Routines* routines : availableRoutines())
        names.emplace_back(routines->name);
    return names;
}

} // namespace RBSOG
