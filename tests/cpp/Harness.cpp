#include "Harness.h"

#include "InstructionSets.h"

#include <cmath>
#include <iostream>

namespace RBSOG::Tests {
namespace {

struct Test {
    std::string name;
    std::function<void()> run;
};

std::vector<Test>& allTests() {
    static std::vector<Test> tests;
    return tests;
}

bool isVerbose = false;

bool passes(const Test& test) {
    if (isVerbose)
        std::cout << test.name << '\n' << std::flush;
    try {
        test.run();
        return true;
    } catch (const std::exception& error) {
        std::cout << "FAILED " << test.name << ": " << error.what() << '\n' << std::flush;
        return false;
    }
}

} // namespace

Registration::Registration(const char* name, void (*test)()) {
    allTests().push_back({name, test});
}

Registration::Registration(const char* name, void (*test)(const Simd::Routines&)) {
    for (const Simd::Routines* routines : availableRoutines())
        allTests().push_back({join(name, "[", routines->name, "]"), [=] { test(*routines); }});
}

void expectAtMost(double value, double limit, const std::string& what) {
    if (isVerbose)
        std::cout << "    " << what << ": " << value << " of " << limit << '\n';
    expect(value <= limit, what, " is ", value, ", and should be at most ", limit);
}

void expectError(const std::string& words, const std::function<void()>& action) {
    try {
        action();
    } catch (const CoreError& error) {
        const std::string message = error.what();
        expect(message.find(words) != std::string::npos, "'", message, "' should say '", words, "'");
        return;
    }
    throw Failure(join("there should have been an error about '", words, "'"));
}

void Worst::add(double error) {
    if (std::isnan(error) || std::abs(error) > worst)
        worst = std::abs(error);
}

} // namespace RBSOG::Tests

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    using namespace RBSOG::Tests;
    std::string word;
    for (const std::string& argument : std::vector<std::string>(argv + 1, argv + argc))
        if (argument == "-v")
            isVerbose = true;
        else
            word = argument;
    int passed = 0, failed = 0;
    for (const Test& test : allTests())
        if (test.name.find(word) != std::string::npos)
            (passes(test) ? passed : failed)++;
    std::cout << passed << " passed, " << failed << " failed\n";
    return passed > 0 && failed == 0 ? 0 : 1;
}
