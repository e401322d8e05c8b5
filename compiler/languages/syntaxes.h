// What can be known of each language without checking a script, which is all that `mog` links.

#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "compiler/parsing/script.h"

namespace mog::languages {

struct Syntax {
  std::string_view name;
  // The usual one comes first.
  std::array<std::string_view, 2> endings;
  // What `mog tokens` or `mog parse` prints.
  std::string (*show)(const parsing::Script& script, parsing::View view);
  // Whether the exit status of `mog run` is the low byte of the exit code even if that is 0.
  bool exit_code_wraps = false;
  // How many lines of input the entry of this name may take. Null if the language reads none.
  size_t (*count_inputs)(const parsing::Script& script, std::string_view entry) = nullptr;
  // Whether `mog run` prints what the entry returns.
  bool prints_value = true;
  // What a script's mistakes are reported under, if its specification says.
  std::string_view error_label = {};
};

// The first is the default.
std::span<const Syntax> Syntaxes();

// The language of this name or, if that is empty, the one that `path` has the ending of, or else
// the default. Null if the name is unknown.
const Syntax* ChooseSyntax(std::string_view name, std::string_view path);

// As in "mog, magma".
std::string SyntaxNames();

}  // namespace mog::languages
