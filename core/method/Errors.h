// The core's errors. A program that hosts it turns them into its own.
#pragma once

#include <sstream>
#include <stdexcept>

namespace RBSOG {

class CoreError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

template <class... Parts>
std::string join(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
    throw CoreError(join(parts...));
}

} // namespace RBSOG
