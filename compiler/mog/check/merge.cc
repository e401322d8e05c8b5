#include "compiler/mog/check/merge.h"

#include <algorithm>

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"

namespace mog::check {

void Merge::AddBranch(const Expr& body) {
  const Expr* source = &body;
  const auto* block = As<syntax::Block>(&body);
  if (block != nullptr && block->value != nullptr) source = block->value;
  Add(CheckExpr(c_, body, want_), *source);
}

void Merge::Add(const Operand& value, const Expr& source) {
  if (!c_.b().reachable() && value.type->Is(Kind::kUnit)) return;
  branches_.push_back({c_.b().Suspend(), &source});
  values_.push_back(value);
}

bool Merge::gives_value() const {
  return std::ranges::any_of(values_, [](auto& value) { return value.type->kind != Kind::kUnit; });
}

Operand Merge::Finish() {
  ir::Builder& b = c_.b();
  // At the end of a function, a branch without a value is a missing return, and is reported so.
  bool falls_short = want_.is_tail && std::ranges::any_of(values_, [](const Operand& value) {
                       return value.type->Is(Kind::kUnit);
                     });
  bool keeps_value = !want_.discarded && !values_.empty() && !falls_short;
  const Type* type = keeps_value ? CommonType(c_, values_, want_.type) : c_.types.Unit();
  keeps_value = !type->Is(Kind::kUnit);
  ir::VariableId result = b.NewVariable(type);
  BlockId done = b.NewBlock();
  uint32_t line = b.line();
  for (size_t i = 0; i < branches_.size(); ++i) {
    if (branches_[i].end) b.Enter(*branches_[i].end);
    c_.MoveTo(branches_[i].source->span);
    if (keeps_value) b.Store(result, Convert(c_, values_[i], type, *branches_[i].source));
    b.Jump(done);
  }
  b.set_line(line);
  b.Enter(done);
  return keeps_value ? c_.Result(b.Load(result)) : c_.Unit();
}

}  // namespace mog::check
