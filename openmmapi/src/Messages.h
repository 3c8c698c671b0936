// Errors and warnings, from pieces.
#pragma once

#include "openmm/OpenMMException.h"

#include <sstream>

namespace RBSOG {

template <class... Parts>
std::string join(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
    throw OpenMM::OpenMMException(join(parts...));
}

void warn(const std::string& message);

} // namespace RBSOG
