#include "compiler/mog/check/inference.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace mog::check {
namespace {

using ir::Kind;
using ir::Type;

// Each pass can follow one more step of a chain like `a := []` ... `b := none` ... `b = a[0].x`.
constexpr int kMaxPasses = 10;
constexpr size_t kMaxSpelling = 200;

void Spell(const Type* type, std::string& out) {
  static constexpr const char* kPrimitives[] = {"()",    "i8",   "i16",    "i32", "int",  "u8",
                                                "u16",   "u32",  "u64",    "f16", "bf16", "f32",
                                                "float", "bool", "string", "json"};
  if (out.size() > kMaxSpelling) return;
  auto around = [&](const char* before, const Type* inner, const char* after) {
    out += before;
    Spell(inner, out);
    out += after;
  };
  switch (type->is_placeholder ? Kind::kRecord : type->kind) {
    case Kind::kRecord:
      out += type->name;
      return;
    case Kind::kArray:
      return around("[", type->element, "]");
    case Kind::kMap:
      around("{", type->key(), ": ");
      return around("", type->element, "}");
    case Kind::kOptional:
      return around("?", type->element, "");
    case Kind::kResult:
      return around("Result<", type->element, ">");
    case Kind::kFuture:
      return around("Future<", type->element, ">");
    case Kind::kColumns:
      return around("soa ", type->element, "");
    case Kind::kTensor:
      if (type->element->kind != Kind::kUnit) return around("tensor<", type->element, ">");
      out += "tensor";
      return;
    case Kind::kFunction:
      out += "fn(";
      for (size_t i = 0; i < type->inputs.size(); ++i) around(i ? ", " : "", type->inputs[i], "");
      out += ")";
      if (!type->element->Is(Kind::kUnit)) around(" -> ", type->element, "");
      return;
    default:
      out += kPrimitives[static_cast<size_t>(type->kind)];
  }
}

}  // namespace

Inference::Inference(ir::Types& types)
    : types_(types), error_(types.NewPlaceholder("_")), undetermined_(types.NewPlaceholder("_")) {}

template <typename Test>
bool Inference::Mentions(const Type* type, const Test& test) const {
  if (!type->has_placeholder) return false;
  if (type->is_placeholder) return test(type);
  return Mentions(type->element, test) ||
         std::ranges::any_of(type->inputs, [&](const Type* t) { return Mentions(t, test); });
}

const Type* Inference::HoleFor(const void* node, const Type* fallback) {
  const Type*& hole = holes_[node];
  if (hole == nullptr) {
    hole = types_.NewPlaceholder("_");
    fills_[hole] = !closed_ ? nullptr : fallback != nullptr ? fallback : undetermined_;
    if (fallback != nullptr) fallbacks_.emplace_back(hole, fallback);
  }
  return Revisit(hole);
}

const Type* Inference::Revisit(const Type* type) {
  type = Resolve(type);
  met_open_hole_ |= Mentions(type, [&](const Type* part) { return IsHole(part); });
  return type;
}

const Type* Inference::Resolve(const Type* type) {
  if (!type->has_placeholder) return type;
  if (type->is_placeholder) {
    auto found = fills_.find(type);
    if (found == fills_.end() || found->second == nullptr) return type;
    return found->second = Resolve(found->second);
  }
  std::vector<const Type*> inputs;
  for (const Type* input : type->inputs) inputs.push_back(Resolve(input));
  const Type* element = Resolve(type->element);
  if (element == type->element && inputs == type->inputs) return type;
  return types_.Compose(type->kind, element, std::move(inputs));
}

bool Inference::Fill(const Type* hole, const Type* type, bool fill) {
  if (Mentions(type, [&](const Type* part) { return part == hole; })) return false;
  // An error may be only the echo of a hole that is still open.
  if (fill && !Mentions(type, [&](const Type* part) { return part == error_; })) {
    fills_[hole] = type;
    filled_hole_ = true;
  }
  return true;
}

bool Inference::Match(const Type* a, const Type* b, bool fill) {
  a = Resolve(a);
  b = Resolve(b);
  if (a == b || a == error_ || b == error_) return true;
  if (IsHole(a)) return Fill(a, b, fill);
  if (IsHole(b)) return Fill(b, a, fill);
  if (!a->has_placeholder && !b->has_placeholder) return false;
  if (a->kind != b->kind || a->element == nullptr || a->inputs.size() != b->inputs.size()) {
    return false;
  }
  for (size_t i = 0; i < a->inputs.size(); ++i) {
    if (!Match(a->inputs[i], b->inputs[i], fill)) return false;
  }
  return Match(a->element, b->element, fill);
}

bool Inference::NeedsAnotherPass() {
  bool learnt = std::exchange(filled_hole_, false);
  if (!std::exchange(met_open_hole_, false)) return false;
  bool is_last = ++passes_ >= kMaxPasses;
  if (!learnt || is_last) {
    for (auto [hole, fallback] : std::exchange(fallbacks_, {})) {
      if (IsHole(Resolve(hole))) Unify(hole, fallback);
    }
    learnt = std::exchange(filled_hole_, false);
  }
  if (!learnt || is_last) {
    closed_ = true;
    for (auto& [hole, fill] : fills_) {
      if (fill == nullptr) fill = undetermined_;
    }
  }
  return true;
}

std::string Spell(const Type* type) {
  std::string out;
  Spell(type, out);
  if (out.size() > kMaxSpelling) out.replace(kMaxSpelling, std::string::npos, "...");
  return out;
}

}  // namespace mog::check
