// Magma's grammar, a function to a rule. No rule gives null, even after a mistake.

#pragma once

#include <vector>

#include "compiler/magma/syntax/tree.h"
#include "compiler/parsing/cursor.h"

namespace mog::magma {

class Parser : parsing::TreeBuilder<Form> {
 public:
  Parser(const parsing::Script& script, std::vector<parsing::Token> tokens)
      : TreeBuilder(script, std::move(tokens)) {}

  Tree ParseProgram();

 private:
  using enum Form;

  // parser.cc
  bool AtDeclaration() const;
  Node* ParseDeclaration();
  Node* ParseFunction(bool is_named);
  Node* ParseField();
  Node* ParseType();
  Node* ParseBlock();
  Node* ParseStatement();
  Node* ParseBody();
  Node* ParseLet();
  Node* ParseIf(Form form);
  Node* ParseFor();
  Node* ParseCondition();
  Node* DropSemicolons(Node* before);
  void EndStatement();

  // expressions.cc
  Node* ParseExpression();
  Node* ParseLevel(int level);
  Node* ParseCast();
  Node* ParseUnary();
  Node* ParsePostfix();
  Node* ParsePrimary();
  Node* ParseNamed();
  Node* ParseLiteral();
  void RejectForeignOperator();
};

}  // namespace mog::magma
