#include "InstructionSets.h"

#include "Errors.h"

#include <cstdlib>

namespace RBSOG {

void Simd::unsupported(const char* what, int value) {
    fail("the CPU kernel has no ", what, " ", value, ".");
}

std::vector<const Simd::Routines*> availableRoutines() {
    std::vector<const Simd::Routines*> found;
#ifdef RBSOG_X86
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        found.push_back(&Simd::avx512);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        found.push_back(&Simd::avx2);
#endif
    found.push_back(&Simd::portable);
    return found;
}

const Simd::Routines& chooseRoutines() {
    const char* const variable = std::getenv("RBSOG_INSTRUCTION_SET");
    const std::string wanted = variable == nullptr ? "" : variable;
    std::string names;
    for (const Simd::Routines* routines : availableRoutines()) {
        if (wanted.empty() || wanted == routines->name)
            return *routines;
        names += std::string(" ") + routines->name;
    }
    fail("RBSOG_INSTRUCTION_SET is '", wanted, "'. Unset it, or use one that this processor has:", names);
}

} // namespace RBSOG
