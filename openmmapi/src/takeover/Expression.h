// Lepton's tree of an energy expression, as a list in which each distinct subexpression occurs once. Lepton's own
// CompiledExpression cannot be used from outside OpenMM: its layout depends on how OpenMM was built.
#pragma once

#include "lepton/CustomFunction.h"
#include "lepton/Operation.h"
#include "lepton/ParsedExpression.h"

#include <map>
#include <string>
#include <vector>

namespace RBSOG {

class Expression {
public:
    struct Node {
        /// Null for a variable.
        const Lepton::Operation* operation = nullptr;
        /// Earlier nodes. A select() has two more than its own three: whether its condition holds, and whether not.
        std::vector<int> arguments;
    };

    /// The variables become the first nodes. The first of them is r.
    Expression(const std::string& text, const std::map<std::string, Lepton::CustomFunction*>& functions,
               std::vector<std::string> variables);
    Expression(const Expression&) = delete; // the nodes point into `parsed`
    Expression& operator=(const Expression&) = delete;

    const std::vector<Node>& getNodes() const { return nodes; }
    int getRoot() const { return root; }
    /// Given the variables at the start of `values`, fills in the other nodes, and returns the energy.
    double evaluate(std::vector<double>& values) const;

private:
    int add(const Lepton::ExpressionTreeNode& tree);
    int add(const Lepton::Operation& operation, const std::vector<int>& arguments);

    Lepton::ParsedExpression parsed;
    Lepton::Operation::Delta isZero;
    std::vector<std::string> variables;
    std::vector<Node> nodes;
    std::multimap<std::vector<int>, int> nodesByArguments;
    int root = 0;
};

} // namespace RBSOG
