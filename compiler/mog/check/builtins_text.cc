// Strings, JSON, CSV, regular expressions, time and encodings.

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

Operand Pad(BuiltinCall& call) {
  Value width = call.Argument(0);
  Value fill = call.Source(1) != nullptr ? call.Argument(1) : call.c.b().String(" ");
  return call.Finish({call.self.value, width, fill});
}

// What the context wants inside the Result, if that is a definite type.
const Type* Expected(BuiltinCall& call) {
  const Type* type = ElementHint(call.c, call.want.type, Kind::kResult);
  return type == nullptr || type->has_placeholder || type->Is(Kind::kUnit) ? nullptr : type;
}

Operand ParseJson(BuiltinCall& call) {
  Context& c = call.c;
  const Type* type = Expected(call);
  if (type == nullptr || !ir::IsData(type)) type = c.types.Dynamic();
  return call.Finish(c.types.Result(type), {c.b().TypeId(type), call.Argument(0)});
}

Operand ToJson(BuiltinCall& call) {
  Context& c = call.c;
  const Expr& source = *call.Source(0);
  Operand value = CheckExpr(c, source, {c.types.Dynamic()});
  if (!ir::IsData(value.type))
    return call.Reject(value, source, "data without functions or futures");
  return call.Finish({c.b().TypeId(value.type), value.value});
}

Operand ParseCsv(BuiltinCall& call) {
  Context& c = call.c;
  const Type* row = ElementHint(c, Expected(call), Kind::kArray);
  if (row == nullptr || !row->Is(Kind::kRecord)) row = c.types.Array(c.types.String());
  for (const ir::Field& field : row->declared_fields()) {
    Kind kind = WithoutOptional(field.type)->kind;
    if (field.type->has_placeholder || (kind > Kind::kUnit && kind <= Kind::kString)) continue;
    c.Fail(Code::kInvalidType, call.call.span,
           fmt::format("a CSV cell is a number, a bool or a string, so it cannot fill `{}: {}`",
                       field.name, Spell(field.type)));
  }
  return call.Finish(c.types.Result(c.types.Array(row)), {c.b().TypeId(row), call.Argument(0)});
}

const Type* Bytes(Context& c) { return c.types.Array(c.types.Primitive(Kind::kU8)); }

Operand Encode(BuiltinCall& call) {
  Context& c = call.c;
  const Expr& source = *call.Source(0);
  Operand data = CheckExpr(c, source, {Bytes(c)});
  const Type* type = data.type->Is(Kind::kArray) ? Bytes(c) : c.types.String();
  return call.Finish({Convert(c, data, type, source)});
}

Operand Decode(BuiltinCall& call) {
  Context& c = call.c;
  bool as_bytes = Expected(call) == Bytes(c);
  return call.Finish(c.types.Result(as_bytes ? Bytes(c) : c.types.String()),
                     {call.Argument(0), c.b().Bool(as_bytes)});
}

constexpr Kind kString = Kind::kString;
constexpr Kind kJson = Kind::kDynamic;

constexpr Builtin kBuiltins[] = {
    LengthOf(kString),
    {kString, "upper", "", "string", kStringUpper},
    {kString, "lower", "", "string", kStringLower},
    {kString, "trim", "", "string", kStringTrim},
    {kString, "split", "delimiter: string", "[string]", kStringSplit},
    {kString, "contains", "substring: string", "bool", kStringContains},
    {kString, "starts_with", "prefix: string", "bool", kStringStartsWith},
    {kString, "ends_with", "suffix: string", "bool", kStringEndsWith},
    {kString, "replace", "old: string, new: string", "string", kStringReplace},
    {kString, "index_of", "substring: string", "int", kStringIndexOf},
    {kString, "repeat", "count: int", "string", kStringRepeat},
    {kString, "lines", "", "[string]", kStringLines},
    {kString, "chars", "", "[string]", kStringChars},
    {kString, "bytes", "", "[u8]", kStringBytes},
    {kString, "slice", "start: int, end?: int", "string", kStringSlice, SliceTo},
    {kString, "pad_left", "width: int, fill?: string", "string", kStringPadLeft, Pad},
    {kString, "pad_right", "width: int, fill?: string", "string", kStringPadRight, Pad},
    {kFree, "ord", "character: string", "int", kStringCodePoint},
    {kFree, "chr", "code_point: int", "string", kStringFromCodePoint},
    {kFree, "string_from_bytes", "bytes: [u8]", "Result<string>", kStringFromBytes},

    {kFree, "parse_json", "text: string", "Result<T>", kParseJson, ParseJson},
    {kFree, "to_json", "value: any", "string", kToJson, ToJson},
    LengthOf(kJson),
    {kJson, "as_string", "", "?string", kDynamicAsString},
    {kJson, "as_int", "", "?int", kDynamicAsInt},
    {kJson, "as_float", "", "?float", kDynamicAsFloat},
    {kJson, "as_bool", "", "?bool", kDynamicAsBool},
    {kJson, "as_array", "", "?[json]", kDynamicAsArray},
    {kJson, "as_map", "", "?{string: json}", kDynamicAsMap},
    {kJson, "is_null", "", "bool", kDynamicIsNull},
    {kJson, "has", "key: string", "bool", kDynamicHas},

    {kFree, "parse_csv", "text: string", "Result<[T]>", kParseCsv, ParseCsv},
    {kFree, "regex_match", "pattern: string, text: string", "bool", kRegexMatch},
    {kFree, "regex_find_all", "pattern: string, text: string", "[string]", kRegexFindAll},
    {kFree, "regex_captures", "pattern: string, text: string", "?[string]", kRegexCaptures},
    {kFree, "regex_replace", "pattern: string, text: string, replacement: string", "string",
     kRegexReplace},
    {kFree, "parse_time", "text: string", "Result<int>", kParseTime},
    {kFree, "format_time", "ms: int", "string", kFormatTime},
    {kFree, "base64_encode", "data: string or [u8]", "string", kBase64Encode, Encode},
    {kFree, "base64_decode", "text: string", "Result<T>", kBase64Decode, Decode},
    {kFree, "hex_encode", "data: string or [u8]", "string", kHexEncode, Encode},
    {kFree, "hex_decode", "text: string", "Result<T>", kHexDecode, Decode},
    {kFree, "url_encode", "text: string", "string", kUrlEncode},
    {kFree, "url_decode", "text: string", "Result<string>", kUrlDecode},
    {kFree, "sha256", "data: string or [u8]", "string", kSha256, Encode},
};

}  // namespace

std::span<const Builtin> TextBuiltins() { return kBuiltins; }

}  // namespace mog::check
