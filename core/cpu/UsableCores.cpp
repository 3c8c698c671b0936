#include "UsableCores.h"

#include <algorithm>
#include <fstream>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

namespace RBSOG {
namespace {

int coresInAffinityMask() {
#ifdef __linux__
    std::vector<cpu_set_t> mask(16); // one holds only 1,024 cores
    const size_t bytes = mask.size() * sizeof(cpu_set_t);
    if (sched_getaffinity(0, bytes, mask.data()) == 0)
        return CPU_COUNT_S(bytes, mask.data());
#endif
    return static_cast<int>(std::thread::hardware_concurrency());
}

// Version 2 has "QUOTA PERIOD" or "max PERIOD" in one file. Version 1 has two files, and -1 for no limit.
std::optional<double> quotaIn(const std::string& folder) {
    double quota = 0, period = 0;
    if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
        std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
        std::ifstream(folder + "/cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

} // namespace

std::optional<double> controlGroupQuota(const std::string& root) {
    std::optional<double> least;
    std::ifstream groups(root + "/proc/self/cgroup");
    std::string number, controllers, path;
    while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path)) {
        if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
            continue;
        // In a container, only the last of these may exist: its own group is mounted as the top.
        const std::string top = root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
        for (size_t end = path.size(); end != std::string::npos;
             end = end == 0 ? std::string::npos : path.rfind('/', end - 1))
            if (const auto quota = quotaIn(top + path.substr(0, end)))
                least = std::min(*quota, least.value_or(*quota));
    }
    return least;
}

int usableCores() {
    const double cores = coresInAffinityMask();
    // Rounded down: a thread that is throttled holds up all the others.
    return std::max(1, static_cast<int>(std::min(cores, controlGroupQuota().value_or(cores))));
}

} // namespace RBSOG
