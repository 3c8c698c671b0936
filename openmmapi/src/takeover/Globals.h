// The values of a Context's global parameters.
#pragma once

#include <map>
#include <string>

namespace RBSOG {

using Globals = std::map<std::string, double>;

} // namespace RBSOG
