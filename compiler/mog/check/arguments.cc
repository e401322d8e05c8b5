#include "compiler/mog/check/arguments.h"

#include <algorithm>

#include "compiler/mog/check/expressions.h"

namespace mog::check {
namespace {

Matching Problem(Span span, std::string problem) { return {{}, std::move(problem), span}; }

Matching UnknownName(const syntax::Name& name, std::span<const Slot> slots) {
  Names known;
  for (const Slot& slot : slots) known.push_back(slot.name);
  return Problem(name.span, fmt::format("there is no parameter `{}`{}", name.text,
                                        diagnostics::SuggestNearest(name.text, known)));
}

}  // namespace

Matching MatchArguments(const syntax::Call& call, std::span<const Slot> slots) {
  Matching matching;
  std::vector<bool> given(slots.size());
  for (const auto& [name, value] : call.arguments) {
    size_t position = matching.positions.size();
    if (!name.text.empty()) {
      position = std::ranges::find(slots, name.text, &Slot::name) - slots.begin();
      if (position == slots.size()) return UnknownName(name, slots);
    } else if (position >= slots.size()) {
      return Problem(value->span, fmt::format("there are {} arguments, which is too many",
                                              call.arguments.size()));
    } else if (position > 0 && matching.positions.back() != position - 1) {
      return Problem(value->span, "an argument without a name must come before the named ones");
    }
    if (given[position]) {
      return Problem(value->span, fmt::format("`{}` is given twice", slots[position].name));
    }
    given[position] = true;
    matching.positions.push_back(position);
  }
  for (size_t i = 0; i < slots.size(); ++i) {
    if (given[i] || slots[i].is_optional) continue;
    return Problem(call.span, slots[i].name.empty()
                                  ? "there are too few arguments"
                                  : fmt::format("the argument `{}` is missing", slots[i].name));
  }
  return matching;
}

void ReportMatching(Context& c, const syntax::Call& call, const Matching& matching,
                    std::string_view signature) {
  AbandonCall(c, call);
  // What the parser skipped may have held any number of arguments.
  auto is_damaged = [](auto& argument) { return As<syntax::Invalid>(argument.value) != nullptr; };
  if (std::ranges::any_of(call.arguments, is_damaged)) return;
  const char* advice = signature == "round(x: float)" && call.arguments.size() == 2
                           ? "; write `round(x * 100.0) / 100.0`, or \"{x:.2f}\" for text"
                           : "";
  c.Fail(Code::kWrongArguments, matching.span,
         fmt::format("in this call of `{}`, {}{}", signature, matching.problem, advice));
}

Operand AbandonCall(Context& c, const syntax::Call& call) {
  for (const syntax::Argument& argument : call.arguments) CheckLoosely(c, *argument.value);
  return c.Invalid();
}

}  // namespace mog::check
