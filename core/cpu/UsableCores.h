// How much of a shared machine this process may use.
#pragma once

#include <optional>
#include <string>

namespace RBSOG {

/// The cores in the affinity mask, or fewer if a control group allows less CPU time than those would take.
int usableCores();

/// The least quota, in cores, of this process's control group and its ancestors. /proc and /sys are looked for in
/// `root`.
std::optional<double> controlGroupQuota(const std::string& root = "");

} // namespace RBSOG
