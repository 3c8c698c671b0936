// The share of a machine that a control group allows, read from a made-up /proc and /sys.
#include "Harness.h"
#include "UsableCores.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

namespace RBSOG::Tests {
namespace {

double quotaWith(const std::map<std::string, std::string>& files) {
    std::string root = std::filesystem::temp_directory_path() / "rbsog-XXXXXX";
    expect(mkdtemp(root.data()) != nullptr, "no folder could be made");
    for (const auto& [name, text] : files) {
        std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
        std::ofstream(root + name) << text;
    }
    const double quota = controlGroupQuota(root).value_or(0);
    std::filesystem::remove_all(root);
    return quota;
}

RBSOG_TEST(theLeastQuotaOfAGroupAndItsAncestorsCounts, ()) {
    const double quota = quotaWith({{"/proc/self/cgroup", "0::/batch/job/task\n"},
                                    {"/sys/fs/cgroup/batch/cpu.max", "6400000 100000\n"},
                                    {"/sys/fs/cgroup/batch/job/cpu.max", "850000 100000\n"},
                                    {"/sys/fs/cgroup/batch/job/task/cpu.max", "max 100000\n"}});
    expect(quota == 8.5, "the quota is ", quota);
}

RBSOG_TEST(aContainerOfVersionOneHasItsGroupAtTheTop, ()) {
    const double quota = quotaWith({{"/proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n"},
                                    {"/sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1000\n"},
                                    {"/sys/fs/cgroup/cpu/other/cpu.cfs_period_us", "1000\n"},
                                    {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "150000\n"},
                                    {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000\n"}});
    expect(quota == 3, "the quota is ", quota);
}

RBSOG_TEST(noLimitIsNoQuota, ()) {
    expect(quotaWith({}) == 0, "there is a quota with no files");
    expect(quotaWith({{"/proc/self/cgroup", "1:cpu:/\n"},
                      {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                      {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}) == 0,
           "there is a quota with no limit");
}

} // namespace
} // namespace RBSOG::Tests
