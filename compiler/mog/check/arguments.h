#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// A parameter, as far as matching arguments to it goes.
struct Slot {
  std::string_view name;
  bool is_optional = false;
};

struct Matching {
  // For each argument, the position of its parameter.
  std::vector<size_t> positions;
  // Empty, or what is wrong and where.
  std::string problem;
  Span span;
};

Matching MatchArguments(const syntax::Call& call, std::span<const Slot> slots);

// Reports a matching's problem, and looks for other mistakes in the arguments. `signature` shows
// the right way to call.
void ReportMatching(Context& c, const syntax::Call& call, const Matching& matching,
                    std::string_view signature);

// Looks for mistakes in the arguments of a call that is already wrong.
Operand AbandonCall(Context& c, const syntax::Call& call);

// Like "name(a: int, b?: string)", for anything with a `name` and a `type`.
template <typename Parameters>
std::string SpellSignature(std::string_view name, const Parameters& parameters,
                           std::span<const Slot> slots) {
  std::string text = std::string(name) + "(";
  for (size_t i = 0; i < slots.size(); ++i) {
    text += fmt::format("{}{}{}: {}", i > 0 ? ", " : "", slots[i].name,
                        slots[i].is_optional ? "?" : "", Spell(parameters[i].type));
  }
  return text + ")";
}

}  // namespace mog::check
