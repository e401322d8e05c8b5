// Printing, results and optionals, assertions.

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/capabilities.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/templates.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

Operand Print(BuiltinCall& call) {
  Template text(call.c);
  text.AddArguments(call.call.arguments);
  text.AddText("\n");
  text.Print();
  return call.c.Unit();
}

Operand PrintOne(BuiltinCall& call) {
  Template text(call.c);
  Operand value = call.c.Result(call.Argument(0));
  text.AddValue(value, value.type->Is(Kind::kF64) ? abi::Format{.precision = 6, .style = 'f'}
                                                  : abi::Format{});
  if (call.builtin.name.starts_with("println")) text.AddText("\n");
  text.Print();
  return call.c.Unit();
}

Operand Str(BuiltinCall& call) {
  Operand value = CheckExpr(call.c, *call.Source(0));
  if (value.type->Is(Kind::kString)) return value;
  Template text(call.c);
  text.AddValue(value);
  return call.c.Result(text.Render());
}

Operand Len(BuiltinCall& call) {
  call.self = CheckExpr(call.c, *call.Source(0));
  if (FindBuiltin(call.self.type->kind, "len") != nullptr) return ReadLength(call);
  call.Reject(call.self, *call.Source(0), "a string or a collection");
  return call.c.Result(call.c.b().Int(0));
}

// The argument of `ok` or `some`, as the type that the context wants inside if it can be that.
Value CheckPayload(BuiltinCall& call, Kind holder) {
  Context& c = call.c;
  const Expr* source = call.Source(0);
  if (source == nullptr) return c.b().Unit();
  const Type* hint = ElementHint(c, call.want.type, holder);
  Operand payload = CheckExpr(c, *source, {hint});
  bool is_plain = hint == nullptr || hint->is_placeholder;
  return is_plain ? payload.value : Convert(c, payload, hint, *source);
}

Operand Ok(BuiltinCall& call) {
  return call.c.Result(call.c.b().Ok(CheckPayload(call, Kind::kResult)));
}

Operand Some(BuiltinCall& call) {
  return call.c.Result(call.c.b().Some(CheckPayload(call, Kind::kOptional)));
}

Operand Err(BuiltinCall& call) {
  Context& c = call.c;
  const Type* value = ElementHint(c, call.want.type, Kind::kResult);
  if (value == nullptr) value = c.program.inference.HoleFor(call.call.callee);
  return c.Result(c.b().Err(c.types.Result(value), call.Argument(0)));
}

Operand Assert(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  BlockId holds = b.NewBlock();
  BlockId fails = b.NewBlock();
  b.Branch(call.Argument(0), holds, fails);
  b.Enter(fails);
  Template text(c);
  text.AddText("assertion failed: ");
  if (call.Source(1) != nullptr) {
    text.AddValue(c.Result(call.Argument(1)));
  } else {
    text.AddText(c.program.sources.Text(call.Source(0)->span));
  }
  call.Finish({text.Render()});
  b.Enter(holds);
  return c.Unit();
}

Operand Available(BuiltinCall& call) {
  Context& c = call.c;
  const auto* name = As<syntax::Identifier>(call.Source(0));
  if (name == nullptr) {
    return c.Fail(Code::kWrongArguments, call.Source(0)->span,
                  "`available` takes a capability's bare name, as in `available(log)`");
  }
  return call.Finish({c.b().Int(RequireDeclared(c, name->name, name->span))});
}

Operand HasValue(BuiltinCall& call) { return call.c.Result(call.c.b().HasValue(call.self.value)); }

Operand LacksValue(BuiltinCall& call) {
  return call.c.Result(call.c.b().Not(HasValue(call).value));
}

Operand UnwrapOptional(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  b.Emit(Op::kCheck, call.c.types.Unit(), {b.HasValue(call.self.value)},
         static_cast<uint64_t>(abi::Fault::kAbsent));
  return call.c.Result(b.ValueOf(call.self.value));
}

Operand UnwrapOr(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  return call.c.Result(b.ValueOr(call.self.value, call.Argument(0)));
}

constexpr Builtin kBuiltins[] = {
    {kFree, "print", "...", "()", kPrint, Print},
    {kFree, "println", "...", "()", kPrint, Print},
    {kFree, "print_string", "value: string", "()", kPrint, PrintOne},
    {kFree, "print_i64", "value: int", "()", kPrint, PrintOne},
    {kFree, "print_f64", "value: float", "()", kPrint, PrintOne},
    {kFree, "println_string", "value: string", "()", kPrint, PrintOne},
    {kFree, "println_i64", "value: int", "()", kPrint, PrintOne},
    {kFree, "println_f64", "value: float", "()", kPrint, PrintOne},
    {kFree, "str", "value: any", "string", kRender, Str},
    {kFree, "len", "collection: any", "int", kInline, Len},
    {kFree, "ok", "value?: T", "Result<T>", kInline, Ok},
    {kFree, "err", "message: string", "Result<T>", kInline, Err},
    {kFree, "some", "value: T", "?T", kInline, Some},
    {kFree, "assert", "condition: bool, message?: string", "()", kPanic, Assert},
    {kFree, "panic", "message: string", "()", kPanic},
    {kFree, "available", "capability: name", "bool", kHostAvailable, Available},
    {Kind::kOptional, "is_some", "", "bool", kInline, HasValue},
    {Kind::kOptional, "is_none", "", "bool", kInline, LacksValue},
    {Kind::kOptional, "unwrap", "", "T", kInline, UnwrapOptional},
    {Kind::kOptional, "unwrap_or", "default: T", "T", kInline, UnwrapOr},
    {Kind::kResult, "is_ok", "", "bool", kInline, HasValue},
    {Kind::kResult, "is_err", "", "bool", kInline, LacksValue},
    {Kind::kResult, "unwrap", "", "T", kResultUnwrap},
    {Kind::kResult, "unwrap_or", "default: T", "T", kInline, UnwrapOr},
    LengthOf(Kind::kColumns),
};

}  // namespace

std::span<const Builtin> CoreBuiltins() { return kBuiltins; }

}  // namespace mog::check
