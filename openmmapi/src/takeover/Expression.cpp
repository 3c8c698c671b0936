#include "Expression.h"

#include "Unproven.h"
#include "lepton/Parser.h"

#include <algorithm>
#include <array>

using Lepton::Operation;

namespace RBSOG {

// OpenMM optimizes too, which is more than a matter of speed: it makes 0*x zero, whatever x is.
Expression::Expression(const std::string& text, const std::map<std::string, Lepton::CustomFunction*>& functions,
                       std::vector<std::string> variables)
    : parsed(Lepton::Parser::parse(text, functions).optimize()), variables(std::move(variables)),
      nodes(this->variables.size()) {
    root = add(parsed.getRootNode());
}

int Expression::add(const Lepton::ExpressionTreeNode& tree) { // NOLINT(misc-no-recursion)
    const Operation& operation = tree.getOperation();
    if (operation.getId() == Operation::VARIABLE) {
        const std::string name = operation.getName();
        if (std::count(variables.begin(), variables.end(), name) != 1)
            throw Unproven("the name '" + name + "' in its energy has no meaning, or more than one");
        return static_cast<int>(std::find(variables.begin(), variables.end(), name) - variables.begin());
    }
    std::vector<int> arguments;
    for (const Lepton::ExpressionTreeNode& child : tree.getChildren())
        arguments.push_back(add(child));
    if (operation.isSymmetric())
        std::sort(arguments.begin(), arguments.end());
    if (operation.getId() == Operation::SELECT) {
        const int fails = add(isZero, {arguments[0]});
        arguments.insert(arguments.end(), {add(isZero, {fails}), fails});
    }
    return add(operation, arguments);
}

int Expression::add(const Operation& operation, const std::vector<int>& arguments) {
    for (auto [entry, end] = nodesByArguments.equal_range(arguments); entry != end; ++entry)
        if (*nodes[entry->second].operation == operation)
            return entry->second;
    nodes.push_back({&operation, arguments});
    return nodesByArguments.emplace(arguments, nodes.size() - 1)->second;
}

double Expression::evaluate(std::vector<double>& values) const {
    const std::map<std::string, double> noVariables;
    std::array<double, 5> arguments{}; // a select() has the most
    values.resize(nodes.size());
    for (size_t n = variables.size(); n < nodes.size(); n++) {
        std::transform(nodes[n].arguments.begin(), nodes[n].arguments.end(), arguments.begin(),
                       [&](int argument) { return values[argument]; });
        values[n] = nodes[n].operation->evaluate(arguments.data(), noVariables);
    }
    return values[root];
}

} // namespace RBSOG
