// Just enough of a test framework. A test ends at its first failed expectation.
#pragma once

#include "Errors.h"
#include "Routines.h"

#include <functional>

namespace RBSOG::Tests {

struct Registration {
    Registration(const char* name, void (*test)());
    /// Once for each instruction set that the processor has.
    Registration(const char* name, void (*test)(const Simd::Routines&));
};

/// Opens a test's definition. Its parameters are none, or `const Simd::Routines&`.
#define RBSOG_TEST(name, parameters)                                                                                   \
    void name parameters;                                                                                              \
    const Registration name##Registration(#name, name);                                                                \
    void name parameters

/// Is not a CoreError, so that no test can take it for one.
class Failure : public std::logic_error {
public:
    using std::logic_error::logic_error;
};

template <class... Parts>
void expect(bool holds, const Parts&... otherwise) {
    if (!holds)
        throw Failure(join(otherwise...));
}

/// NaN fails.
void expectAtMost(double value, double limit, const std::string& what);

/// The action must throw a CoreError whose message has these words.
void expectError(const std::string& words, const std::function<void()>& action);

/// The largest of some errors, or NaN if one of them was.
class Worst {
public:
    void add(double error);
    double value() const { return worst; }

private:
    double worst = 0;
};

/// The largest difference from the expected values, relative to the largest of them.
class Comparison {
public:
    void add(double found, double expected) {
        difference.add(found - expected);
        size.add(expected);
    }
    double error() const { return difference.value() == 0 ? 0 : difference.value() / size.value(); }

private:
    Worst difference, size;
};

} // namespace RBSOG::Tests
