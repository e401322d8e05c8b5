// All that `mog repl` knows of each language: how to make one script of a series of inputs.

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mog::cli {

struct Dialect {
  std::string_view language;
  // Statements that print the expression `{0}`, which has its lines to itself so that an error
  // quotes only what was typed. `{1}` is a number that no other input has.
  std::string_view echo;
  std::string_view terminator;
  // What goes around the statements, and before each of their lines.
  std::string_view opening;
  std::string_view closing;
  std::string_view indent;
  // A function that `closing` declares, to be called in place of any `main`.
  std::string_view entry;
  std::string_view comment;
  // First words of inputs that go ahead of `opening`.
  std::string_view declarations;
  // First words of lines that begin a block, and the word that ends one.
  std::string_view block_openers;
  std::string_view block_closer;

  bool IsDeclaration(std::string_view input) const;
  // Whether its brackets and blocks are closed. An indented block ends with an empty line.
  bool IsComplete(std::string_view input) const;
  // Ways to read an input, to be tried in turn. The last one's errors are those to report.
  std::vector<std::string> Readings(std::string_view input, size_t number) const;
  std::string Assemble(const std::string& head, const std::string& body) const;
};

// A language with no entry of its own is taken to run statements at its top level.
const Dialect& DialectOf(std::string_view language);

}  // namespace mog::cli
