// Mochi's grammar, a function to a rule. No rule gives null, even after a mistake.

#pragma once

#include <vector>

#include "compiler/mochi/syntax/tree.h"
#include "compiler/parsing/cursor.h"

namespace mog::mochi {

class Parser : parsing::TreeBuilder<Form> {
 public:
  Parser(const parsing::Script& script, std::vector<parsing::Token> tokens)
      : TreeBuilder(script, std::move(tokens)) {}

  Tree ParseProgram();

 private:
  using enum Form;

  // parser.cc
  Node* ParseBlock(bool has_fields = false);
  Node* ParseTerminated(bool may_be_field);
  Node* ParseStatement();
  Node* ParseSimpleStatement();
  Node* ParseLet();
  Node* ParseIf();
  Node* ParseFor();
  Node* ParseHandler();
  Node* ParseFunction(Form form);
  Node* ParseStreamField();
  Node* ParseType();
  bool AtWord() const { return At(TokenClass::kName) || At(TokenClass::kKeyword); }

  // expressions.cc
  Node* ParseExpression();
  Node* ParseUnary();
  Node* ParsePostfix();
  Node* ParseSubscript(const Node* sequence);
  Node* ParsePrimary();
  Node* ParseNumber();
};

}  // namespace mog::mochi
