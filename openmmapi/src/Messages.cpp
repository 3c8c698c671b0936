#include "Messages.h"

#include "rbsog/Warnings.h"

#include <atomic>
#include <iostream>

namespace RBSOG {
namespace {

std::atomic<WarningHandler> warningHandler{nullptr};

} // namespace

void setWarningHandler(WarningHandler handler) {
    warningHandler = handler;
}

void warn(const std::string& message) {
    if (const WarningHandler handler = warningHandler)
        handler(message);
    else
        std::cerr << "Warning: " << message << '\n';
}

} // namespace RBSOG
