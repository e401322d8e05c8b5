// The standard library's functions and methods. Each is listed once, in a builtins_*.cc file.

#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

struct BuiltinCall;

// Signatures are written as text, which is also what a diagnostic shows. In them, `Self` is the
// receiver's type, `T` its element and `K` its key. A `?` after a name makes it optional, and "..."
// takes any arguments. A handler may use any other text as a type that it checks by itself.
struct Builtin {
  // Empty for a function that is not a method.
  std::optional<Kind> receiver;
  std::string_view name;
  std::string_view parameters;
  std::string_view result;
  // Without a handler, this is called with the receiver and then the arguments.
  RuntimeFunction function = RuntimeFunction::kCount;
  Operand (*handler)(BuiltinCall&) = nullptr;
  // May also be read without parentheses.
  bool is_property = false;
};

struct BuiltinCall {
  // The argument for a parameter, or null if it was left out.
  const Expr* Source(size_t position) const { return sources[position]; }
  // Checks an argument and converts it to its parameter's type.
  Value Argument(size_t position);
  const Type* ResultType();
  // Calls the builtin's runtime function.
  Operand Finish(std::vector<Value> arguments) {
    return Finish(ResultType(), std::move(arguments));
  }
  Operand Finish(const Type* result, std::vector<Value> arguments);
  // Reports that an argument, or the receiver, has a type that this builtin cannot take.
  Operand Reject(const Operand& operand, const Expr& source, std::string_view wanted);

  Context& c;
  const Builtin& builtin;
  const syntax::Call& call;
  Operand self;
  Want want;
  std::vector<const Expr*> sources;
  std::vector<std::string_view> parameter_types;
};

const Builtin* FindBuiltin(std::optional<Kind> receiver, std::string_view name);
void AddBuiltinNames(std::optional<Kind> receiver, Names& names);

Operand CallBuiltin(Context& c, const Builtin& builtin, const syntax::Call& call,
                    std::optional<Operand> self, Want want);

// A builtin where a function of the type `hint` is expected, as in `items.map(str)`.
Operand BuiltinValue(Context& c, const Builtin& builtin, const Expr& name, const Type* hint);

std::span<const Builtin> ArrayBuiltins();
std::span<const Builtin> CoreBuiltins();
std::span<const Builtin> MapBuiltins();
std::span<const Builtin> NumberBuiltins();
std::span<const Builtin> TaskBuiltins();
std::span<const Builtin> TensorBuiltins();
std::span<const Builtin> TextBuiltins();

// Shorthands for the lists.
inline constexpr std::optional<Kind> kFree = std::nullopt;
inline constexpr RuntimeFunction kInline = RuntimeFunction::kCount;
Operand ReadLength(BuiltinCall& call);
// For `slice(start, end?)`.
Operand SliceTo(BuiltinCall& call);
constexpr Builtin LengthOf(Kind receiver, std::string_view name = "len") {
  return {receiver, name, "", "int", kInline, ReadLength, true};
}

}  // namespace mog::check
