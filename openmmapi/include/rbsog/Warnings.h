#pragma once

#include <string>

namespace RBSOG {

using WarningHandler = void (*)(const std::string& message);

/// Sends warnings to `handler`, on the thread that called OpenMM. Null, the default, prints them to standard error.
void setWarningHandler(WarningHandler handler);

} // namespace RBSOG
