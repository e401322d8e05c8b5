#include "compiler/dynamic/intrinsics.h"

#include <cstddef>
#include <cstdlib>
#include <optional>
#include <utility>

#include "compiler/dynamic/callables.h"
#include "compiler/dynamic/capabilities.h"

namespace mog::dynamic {
namespace {

using abi::Operation;
using abi::Tag;
using ir::Op;
using Runtime = ir::RuntimeFunction;
using Values = std::vector<Value>;

// A signature has a letter for each parameter and then, after a colon, one for the result:
//   d dynamic, b bool, i small integer, f float, s string, l list, m map, u nothing,
//   S list of strings, I and F a Result of an integer or a float, which gives null if it failed.
const ir::Type* TypeFor(Code& c, char letter) {
  ir::Types& types = c.types();
  switch (letter) {
    case 'b':
      return types.Bool();
    case 'i':
      return types.Int();
    case 'f':
      return types.Float();
    case 's':
      return types.String();
    case 'l':
    case 'S':
      return c.ListType();
    case 'm':
      return c.MapType();
    case 'u':
      return types.Unit();
    case 'I':
      return types.Result(types.Int());
    case 'F':
      return types.Result(types.Float());
    default:
      return types.Dynamic();
  }
}

Value TakeOperand(Code& c, char letter, Value value) {
  const ir::Type* type = TypeFor(c, letter);
  if (c.TypeOf(value) == type) return value;
  if (std::optional<int64_t> known = c.KnownInt(value); known && letter == 'i') {
    return c.Int(*known);
  }
  value = c.Boxed(value);
  if (letter == 'd') return value;
  Tag tag = letter == 'f'   ? Tag::kFloat
            : letter == 's' ? Tag::kString
            : letter == 'l' ? Tag::kList
                            : Tag::kMap;
  c.Emit(Op::kCheck, c.types().Unit(), {letter == 'i' ? c.d.IsSmallInt(value) : c.d.Is(value, tag)},
         ir::IndexOf(letter == 'i' ? abi::Fault::kOverflow : abi::Fault::kAbsent));
  return letter == 'i' ? c.d.UnboxSmallInt(value) : c.d.Unbox(value, type);
}

Value GiveResult(Code& c, char letter, Value value) {
  if (letter == 'b' || letter == 's') return value;
  if (letter == 'i') return c.d.BoxSmallInt(value);
  if (letter == 'u') return c.d.Null();
  if (letter == 'I' || letter == 'F') {
    return c.Either(
        c.HasValue(value), [&] { return c.ValueOf(value); }, [&] { return c.d.Null(); });
  }
  // A string is a dynamic value as it is, so only the array's own label has to change.
  if (letter == 'S') {
    c.StoreField(value, abi::kArrayElementWord, c.KindOf(c.types().Dynamic()));
  }
  return c.Boxed(value);
}

template <Tag kTag>
Value Is(Code& c, const Values& in) {
  return c.d.Is(in[0], kTag);
}

Value IsInteger(Code& c, const Values& in) {
  return c.Arithmetic(Op::kOr, {c.d.IsSmallInt(in[0]), c.d.Is(in[0], Tag::kWideInt)});
}

Value IsNumber(Code& c, const Values& in) {
  return c.Arithmetic(Op::kOr, {IsInteger(c, in), c.d.Is(in[0], Tag::kFloat)});
}

template <Operation kOperation>
Value Arithmetic(Code& c, const Values& in) {
  return c.CallRuntime(Runtime::kDynamicArithmetic, c.types().Dynamic(),
                       {c.Int(static_cast<int64_t>(kOperation)), in[0], in[1]});
}

Value ToFloat(Code& c, const Values& in) {
  return Arithmetic<Operation::kMultiply>(c, {in[0], c.Boxed(c.Float(c.types().Float(), 1))});
}

Value Equal(Code& c, const Values& in) {
  return c.CallRuntime(Runtime::kEqual, c.types().Bool(),
                       {c.TypeId(c.types().Dynamic()), in[0], in[1]});
}

Value ItemAt(Code& c, const Values& in) {
  c.CheckIndex(in[1], c.Length(in[0]));
  return c.LoadElement(in[0], in[1]);
}

Value Push(Code& c, const Values& in) {
  c.Push(in[0], in[1]);
  return in[0];
}

// A negative small integer has its top bit set, as a three-way comparator's answer must.
Value Sort(Code& c, const Values& in) {
  return c.CallRuntime(Runtime::kArraySortBy, c.ListType(),
                       {in[0], ClosureOf(c, in[1], 2), c.Int(1)});
}

// For strings and integers: other items would not be in the language's layout.
Value Join(Code& c, const Values& in) {
  return c.CallRuntime(Runtime::kArrayJoin, c.types().String(),
                       {c.TypeId(c.types().Dynamic()), in[0], in[1]});
}

Value CopyString(Code& c, const Values& in) {
  const ir::Type* string = c.types().String();
  return c.Emit(Op::kNew, string, {c.LoadField(in[0], 0, string), c.Length(in[0])});
}

Value ParseJson(Code& c, const Values& in) {
  const ir::Type* dynamic = c.types().Dynamic();
  return PairOf(
      c, c.CallRuntime(Runtime::kParseJson, c.types().Result(dynamic), {c.TypeId(dynamic), in[0]}));
}

Value PrintLine(Code& c, const Values& in) {
  return c.FillTemplate(Runtime::kPrint, {{.type = c.types().String()}, {.literal = "\n"}}, in);
}

Value Sleep(Code& c, const Values& in) {
  return c.Await(c.CallRuntime(Runtime::kSleep, c.types().Future(c.types().Unit()), in));
}

Value State(Code& c, const Values&) {
  auto build = [](Code& inner) {
    return inner.Once(inner.program.NewGlobal("state"), [&] { return inner.Map(0, {}, {}); });
  };
  return c.Call(c.program.Helper("state", 0, c.types().Dynamic(), build), {});
}

struct Intrinsic {
  std::string_view name;
  std::string_view signature;
  // One of these two.
  Runtime function;
  Value (*build)(Code&, const Values&) = nullptr;
};

constexpr Intrinsic Built(std::string_view name, std::string_view signature,
                          Value (*build)(Code&, const Values&)) {
  return {name, signature, Runtime::kCount, build};
}

// runtime/abi/functions.h says what the runtime's functions do.
constexpr Intrinsic kIntrinsics[] = {
    Built("null", ":d", [](Code& c, const Values&) { return c.d.Null(); }),
    Built("is_null", "d:b", [](Code& c, const Values& in) { return c.d.IsNull(in[0]); }),
    Built("is_bool", "d:b", [](Code& c, const Values& in) { return c.d.IsBool(in[0]); }),
    Built("is_int", "d:b", IsInteger),
    Built("is_number", "d:b", IsNumber),
    Built("is_float", "d:b", Is<Tag::kFloat>),
    Built("is_text", "d:b", Is<Tag::kString>),
    Built("is_list", "d:b", Is<Tag::kList>),
    Built("is_map", "d:b", Is<Tag::kMap>),
    Built("is_function", "d:b", Is<Tag::kFunction>),
    Built("is_object", "d:b", Is<Tag::kObject>),
    // Identity, which for small integers, null and bools is equality.
    Built("same", "dd:b",
          [](Code& c, const Values& in) { return c.Compare(Op::kEqual, in[0], in[1]); }),
    Built("equal", "dd:b", Equal),
    {"compare", "dd:d", Runtime::kDynamicCompare},
    Built("text", "d:s", [](Code& c, const Values& in) { return c.Text(in[0]); }),

    Built("add", "dd:d", Arithmetic<Operation::kAdd>),
    Built("subtract", "dd:d", Arithmetic<Operation::kSubtract>),
    Built("multiply", "dd:d", Arithmetic<Operation::kMultiply>),
    Built("divide", "dd:d", Arithmetic<Operation::kDivide>),
    Built("divide_exactly", "dd:d", Arithmetic<Operation::kDivideExactly>),
    Built("modulo", "dd:d", Arithmetic<Operation::kModulo>),
    Built("float", "d:d", ToFloat),
    Built("sqrt", "f:f",
          [](Code& c, const Values& in) { return c.Emit(Op::kSqrt, c.types().Float(), in); }),
    {"fixed", "fi:s", Runtime::kFormatFixed},
    {"parse_int", "s:I", Runtime::kParseInt},
    {"parse_float", "s:F", Runtime::kParseFloat},

    Built("size", "l:i", [](Code& c, const Values& in) { return c.Length(in[0]); }),
    Built("at", "li:d", ItemAt),
    Built("push", "ld:l", Push),
    {"pop", "l:d", Runtime::kArrayPop},
    {"slice", "lii:l", Runtime::kArraySlice},
    {"reverse", "l:l", Runtime::kArrayReverse},
    Built("sort", "ld:l", Sort),
    Built("join", "ls:s", Join),

    {"count", "m:i", Runtime::kMapSize},
    {"has", "ds:b", Runtime::kDynamicHas},
    {"get", "ds:d", Runtime::kDynamicMember},
    {"set", "msd:u", Runtime::kMapSet},
    {"keys", "m:S", Runtime::kMapKeys},
    {"values", "m:l", Runtime::kMapValues},

    {"length", "s:i", Runtime::kStringLength},
    {"part", "sii:s", Runtime::kStringPart},
    {"characters", "s:S", Runtime::kStringChars},
    {"code", "s:i", Runtime::kStringCodePoint},
    {"upper", "s:s", Runtime::kStringUpper},
    {"lower", "s:s", Runtime::kStringLower},
    {"trim", "s:s", Runtime::kStringTrim},
    {"contains", "ss:b", Runtime::kStringContains},
    {"starts_with", "ss:b", Runtime::kStringStartsWith},
    {"ends_with", "ss:b", Runtime::kStringEndsWith},
    {"replace", "sss:s", Runtime::kStringReplace},
    {"split", "ss:S", Runtime::kStringSplit},
    {"repeat", "si:s", Runtime::kStringRepeat},
    {"sha256", "s:s", Runtime::kSha256},
    // An equal string that is not the `same` as any other.
    Built("copy", "s:s", CopyString),
    Built("parse_json", "s:d", ParseJson),

    Built("object", "ddd:d",
          [](Code& c, const Values& in) { return NewObject(c, in[0], in[1], in[2]); }),
    Built("type", "d:d", [](Code& c, const Values& in) { return TypeOfObject(c, in[0]); }),
    Built("fields", "d:d", [](Code& c, const Values& in) { return FieldsOfObject(c, in[0]); }),

    // One map for the whole run.
    Built("state", ":d", State),
    Built("print", "s:u", PrintLine),
    {"trace", "s:u", Runtime::kHostTrace},
    {"input", ":S", Runtime::kHostInput},
    {"time", ":i", Runtime::kHostTime},
    Built("sleep", "i:u", Sleep),
    {"trap", "s:u", Runtime::kPanic},
    {"fail", "s:u", Runtime::kFail},
};

}  // namespace

Value CallIntrinsic(Code& c, std::string_view name, Values arguments) {
  name.remove_prefix(2);
  for (const Intrinsic& intrinsic : kIntrinsics) {
    if (intrinsic.name != name || intrinsic.signature.find(':') != arguments.size()) continue;
    for (size_t i = 0; i < arguments.size(); ++i) {
      arguments[i] = TakeOperand(c, intrinsic.signature[i], arguments[i]);
    }
    char result = intrinsic.signature.back();
    return GiveResult(c, result,
                      intrinsic.build != nullptr
                          ? intrinsic.build(c, arguments)
                          : c.CallRuntime(intrinsic.function, TypeFor(c, result), arguments));
  }
  std::optional<Value> result = CallHostIntrinsic(c, name, arguments);
  if (!result) std::abort();
  return *result;
}

Value PairOf(Code& c, Value result) {
  return c.Either(
      c.HasValue(result), [&] { return c.List({c.d.Null(), c.ValueOf(result)}); },
      [&] { return c.List({c.ErrorOf(result), c.d.Null()}); });
}

}  // namespace mog::dynamic
