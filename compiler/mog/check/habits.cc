#include "compiler/mog/check/habits.h"

#include <algorithm>

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"

namespace mog::check {
namespace {

using diagnostics::Edit;
using Spelling = std::pair<std::string_view, std::string_view>;

// Each applies to the types that have the second name.
constexpr Spelling kForeignMembers[] = {
    {"length", "len"},
    {"size", "len"},
    {"append", "push"},
    {"push_back", "push"},
    {"includes", "contains"},
    {"contains", "has"},
    {"contains_key", "has"},
    {"containsKey", "has"},
    {"has_key", "has"},
    {"has", "contains"},
    {"remove", "delete"},
    {"indexOf", "index_of"},
    {"toUpperCase", "upper"},
    {"to_uppercase", "upper"},
    {"to_upper", "upper"},
    {"toLowerCase", "lower"},
    {"to_lowercase", "lower"},
    {"to_lower", "lower"},
    {"strip", "trim"},
    {"startsWith", "starts_with"},
    {"startswith", "starts_with"},
    {"endsWith", "ends_with"},
    {"endswith", "ends_with"},
    {"replaceAll", "replace"},
    {"replace_all", "replace"},
    {"padStart", "pad_left"},
    {"rjust", "pad_left"},
    {"padEnd", "pad_right"},
    {"ljust", "pad_right"},
    {"splitlines", "lines"},
    {"substring", "slice"},
    {"every", "all"},
    {"some", "any"},
    {"fold", "reduce"},
    {"sort_by", "sort"},
    {"find", "index_of"},
    {"get_or", "get"},
    {"as_object", "as_map"},
    {"as_str", "as_string"},
};

constexpr Spelling kForeignModules[] = {
    {"console.log", "print"},
    {"fmt.Println", "print"},
    {"JSON.stringify", "to_json"},
    {"json.dumps", "to_json"},
    {"json.stringify", "to_json"},
    {"JSON.parse", "parse_json"},
    {"json.loads", "parse_json"},
    {"json.parse", "parse_json"},
    {"Promise.all", "all"},
    {"Promise.race", "race"},
    {"asyncio.gather", "all"},
    {"String.from", "str"},
    {"Math.PI", "PI"},
    {"math.PI", "PI"},
    {"math.pi", "PI"},
};

constexpr Spelling kForeignConstructors[] = {
    {"Vec.new()", "[]"},
    {"HashMap.new()", "{}"},
    {"String.new()", "\"\""},
    {"dict()", "{}"},
};

// The first part is names, each between spaces.
constexpr Spelling kNameAdvice[] = {
    {" range ", "count with `for i in 0..n`, or in other steps with `while`"},
    {" enumerate ", "write `for i, item in items`"},
    {" zip ", "write `for i, x in xs` and read `ys[i]`"},
    {" sorted sort ", "`items.sort()` sorts in place, and `items[:].sort()` a copy"},
    {" reversed ", "`items[:].reverse()` reverses a copy"},
    {" append ", "write `items.push(item)`"},
    {" format sprintf printf ", "interpolate, as in \"{x:.2f}\""},
    {" console fmt ", "write `print(...)`"},
    {" math Math ", "the functions are built in, as in `sqrt(x)`"},
    {" json JSON ", "use `parse_json` and `to_json`"},
    {" self this ", "there are no methods; pass the struct as a parameter"},
    {" set Set HashSet ", "use a map such as `seen: {string: bool} = {};`"},
    {" inf INF Infinity INFINITY nan NaN NAN ", "infinity is `1.0 / 0.0`, and NaN is `0.0 / 0.0`"},
    {" MAX_INT INT_MAX ", "the greatest int is 9223372036854775807"},
    {" now time Date exit ", "the `process` capability has `timestamp()` and `exit(code)`"},
    {" input ", "a script's input is the arguments of its entry, as in `fn main(text: string)`"},
    {" _ ", "it only throws a value away"},
};

struct MemberAdvice {
  Kind receiver;
  std::string_view names;
  std::string_view text;
};

constexpr MemberAdvice kMemberAdvice[] = {
    {Kind::kArray, " first ", "write `x[0]`"},
    {Kind::kArray, " last ", "write `x[x.len - 1]`"},
    {Kind::kArray, " get ", "write `x[i]`, after checking `i < x.len`"},
    {Kind::kArray, " extend concat flat_map flatMap ", "`a + b` joins two arrays"},
    {Kind::kArray, " clear ", "write `x = []`"},
    {Kind::kArray, " shift pop_front popleft ", "write `x.remove(0)`"},
    {Kind::kArray, " unshift push_front ", "write `x.insert(0, item)`"},
    {Kind::kArray, " count ", "write `x.len`, or `x.filter(f).len`"},
    {Kind::kArray, " take skip ", "slice it, as in `x[:n]` or `x[n:]`"},
    {Kind::kArray, " enumerate forEach for_each each ", "write `for i, item in items`"},
    {Kind::kArray, " sorted sort_by_key ", "write `x.sort(fn(a, b) { a.key < b.key })`"},
    {Kind::kMap, " items entries iter forEach ", "write `for key, value in map`"},
    {Kind::kMap, " set insert put ", "write `x[key] = value`"},
    {Kind::kMap, " clear ", "write `x = {}`"},
    {Kind::kString, " char_at charAt ", "write `s[i]`"},
    {Kind::kString, " char_code_at charCodeAt ", "write `ord(s[i])`"},
    {Kind::kString, " substr ", "write `s[start:end]`"},
    {Kind::kString, " parse to_int to_float ", "`int(s)` and `float(s)` give a `Result`"},
    {Kind::kString, " reverse ", "write `s.chars().reverse().join(\"\")`"},
    {Kind::kString, " count ", "write `s.split(part).len - 1`"},
    {Kind::kString, " format ", "interpolate, as in \"{x:.2f}\""},
    {Kind::kString, " split_whitespace ", "write `regex_find_all(\"\\\\S+\", s)`"},
    {Kind::kString, " is_digit isdigit is_alpha isalpha is_alphanumeric isalnum ",
     "use a pattern, as in `regex_match(\"^[0-9]+$\", s)`"},
    {Kind::kString, " trim_start trim_end trim_left trim_right lstrip rstrip ",
     "use `trim()`, or a pattern, as in `regex_replace(\"^\\\\s+\", s, \"\")`"},
    {Kind::kDynamic, " unwrap unwrap_or ", "pick a type first, as in `x.as_int().unwrap_or(0)`"},
    {Kind::kF64, " toFixed to_fixed ", "interpolate, as in \"{x:.2f}\""},
};

bool Lists(std::string_view names, std::string_view name) {
  return names.find(fmt::format(" {} ", name)) != std::string_view::npos;
}

// Whether the script gives the name no meaning of its own.
bool IsFree(Context& c, const syntax::Identifier& name) {
  const Package& package = *c.package;
  return c.FindVariable(name.name, name.span) == nullptr &&
         !package.functions.contains(name.name) && !package.global_names.contains(name.name) &&
         !package.types.contains(name.name) && !package.imports.contains(name.name) &&
         !package.capabilities.contains(name.name) && c.program.host.Find(name.name) == nullptr;
}

bool Rewrite(Context& c, Span span, std::string_view ours, std::vector<Edit> edits) {
  c.Fail(Code::kForeignName, span, fmt::format("Mog writes this as `{}`", ours),
         {{fmt::format("write `{}`", ours), std::move(edits), true}});
  return true;
}

Span Before(const Expr& part, const Expr& whole) {
  return whole.span.Start().To(part.span.Start());
}
Span After(const Expr& part, const Expr& whole) { return part.span.End().To(whole.span.End()); }

bool HasPlainArguments(const syntax::Call& call) {
  return std::ranges::all_of(call.arguments, [](auto& one) { return one.name.text.empty(); });
}

// The function that `object.name(...)` must have meant to call, or "".
std::string_view FunctionFor(Context& c, const Type* type, std::string_view name) {
  if (Lists(" to_string toString ", name)) return "str";
  if (auto found = c.package->functions.find(name); found != c.package->functions.end()) {
    const auto& parameters = c.program.functions[ir::IndexOf(found->second)].parameters;
    return !parameters.empty() && parameters[0].type == type ? name : "";
  }
  bool is_mathematical = std::ranges::count(NumberBuiltins(), name, &Builtin::name) > 0;
  if (abi::IsNumber(type->kind) && is_mathematical) return name;
  return type->Is(Kind::kArray) && Lists(" min max ", name) ? name : "";
}

// What should follow the object in place of a method without arguments.
std::optional<std::string_view> SuffixFor(Context& c, const Operand& object, std::string_view name,
                                          Want want) {
  bool is_array = object.type->Is(Kind::kArray);
  bool is_map = object.type->Is(Kind::kMap) || object.type->Is(Kind::kDynamic);
  if (is_array && Lists(" clone copy to_vec ", name)) return "[:]";
  if (is_array && Lists(" iter into_iter collect ", name)) return "";
  if (object.type->Is(Kind::kString) && Lists(" clone to_owned as_str ", name)) return "";
  if (want.loop_names == 2 && (is_array || is_map) &&
      Lists(" enumerate items entries iter ", name)) {
    return "";
  }
  bool is_bare = CameFrom(c, object, RuntimeFunction::kMapGet) ||
                 CameFrom(c, object, RuntimeFunction::kArrayPop) ||
                 CameFrom(c, object, RuntimeFunction::kResultUnwrap);
  if (is_bare && name == "unwrap") return "";
  return std::nullopt;
}

}  // namespace

bool ReportIfForeignCall(Context& c, const syntax::Call& call, Want want) {
  const auto* member = As<syntax::Member>(call.callee);
  const auto* name = As<syntax::Identifier>(member != nullptr ? member->object : call.callee);
  if (name == nullptr || !HasPlainArguments(call)) return false;
  for (auto [foreign, ours] : kForeignConstructors) {
    if (c.program.sources.Text(call.span) != foreign || !IsFree(c, *name)) continue;
    return Rewrite(c, call.span, ours, {{call.span, std::string(ours)}});
  }
  if (member != nullptr || call.arguments.empty() || FindBuiltin(kFree, name->name) != nullptr ||
      !IsFree(c, *name)) {
    return false;
  }
  const Expr& first = *call.arguments.front().value;
  const Expr& last = *call.arguments.back().value;
  bool is_single = call.arguments.size() == 1;
  if (name->name == "range" && want.loop_names == 1 && call.arguments.size() <= 2) {
    std::vector<Edit> edits = {{Before(first, call), is_single ? "0.." : ""}};
    if (!is_single) edits.push_back({first.span.End().To(last.span.Start()), ".."});
    edits.push_back({After(last, call), ""});
    return Rewrite(c, name->span, "start..end", std::move(edits));
  }
  if (name->name == "enumerate" && want.loop_names == 2 && is_single) {
    return Rewrite(c, name->span, "for i, item in items",
                   {{Before(first, call), ""}, {After(first, call), ""}});
  }
  if (name->name == "sum" && is_single) {
    return Rewrite(c, name->span, "items.sum()",
                   {{Before(first, call), IsTight(first) ? "" : "("},
                    {After(first, call), IsTight(first) ? ".sum()" : ").sum()"}});
  }
  return false;
}

bool ReportIfForeignModule(Context& c, const syntax::Member& member) {
  const auto* module = As<syntax::Identifier>(member.object);
  if (module == nullptr || !IsFree(c, *module)) return false;
  std::string_view ours;
  if (Lists(" math Math ", module->name) && FindBuiltin(kFree, member.name.text) != nullptr) {
    ours = member.name.text;
  }
  for (auto [foreign, meant] : kForeignModules) {
    if (c.program.sources.Text(member.span) == foreign) ours = meant;
  }
  return !ours.empty() && Rewrite(c, member.span, ours, {{member.span, std::string(ours)}});
}

bool ReportIfForeignMethod(Context& c, const syntax::Call& call, const Operand& object, Want want) {
  const auto& member = *As<syntax::Member>(call.callee);
  const Expr& source = *member.object;
  auto [name, span] = member.name;
  if (!HasPlainArguments(call)) return false;
  if (Lists(" unwrap_or is_some is_none ", name) && ReportIfBareLookup(c, object, source))
    return true;
  const auto* parse = As<syntax::Call>(&source);
  const auto* parser = parse != nullptr ? As<syntax::Identifier>(parse->callee) : nullptr;
  if (parser != nullptr && Lists(" parse_int parse_float ", parser->name) && IsFree(c, *parser) &&
      Lists(" unwrap_or is_ok is_err ", name)) {
    std::string ours = fmt::format("{}_from_string", parser->name.substr(sizeof("parse")));
    return Rewrite(c, parser->span, ours, {{parser->span, ours}});
  }
  const Expr* first = call.arguments.empty() ? nullptr : call.arguments[0].value;
  if (std::string_view function = FunctionFor(c, object.type, name); !function.empty()) {
    Edit rest = first != nullptr ? Edit{source.span.End().To(first->span.Start()), ", "}
                                 : Edit{After(source, call), ")"};
    return Rewrite(c, span, fmt::format("{}(x)", function),
                   {{source.span.Start(), fmt::format("{}(", function)}, rest});
  }
  if (name == "join" && call.arguments.size() == 1 && object.type->Is(Kind::kString) &&
      IsTight(*first)) {
    std::string swapped = fmt::format("{}.join({})", c.program.sources.Text(first->span),
                                      c.program.sources.Text(source.span));
    return Rewrite(c, span, "items.join(separator)", {{call.span, std::move(swapped)}});
  }
  if (first != nullptr) return false;
  if (Lists(" is_empty isEmpty ", name) && FindBuiltin(object.type->kind, "len") != nullptr) {
    return Rewrite(c, span, "x.len == 0",
                   {{source.span.Start(), "("}, {After(source, call), ".len == 0)"}});
  }
  std::optional<std::string_view> suffix = SuffixFor(c, object, name, want);
  return suffix && Rewrite(c, span, fmt::format("x{}", *suffix),
                           {{After(source, call), std::string(*suffix)}});
}

bool ReportIfBareLookup(Context& c, const Operand& value, const Expr& source) {
  const auto* index = As<syntax::Index>(&WithoutParens(source));
  if (index == nullptr || !CameFrom(c, value, RuntimeFunction::kMapGet)) return false;
  const Expr& key = *index->indices[0];
  c.Fail(Code::kTypeMismatch, source.span,
         "`m[key]` traps if the key is absent; `m.get(key)` gives an optional",
         {{"write `.get(key)`",
           {{index->object->span.End().To(key.span.Start()), ".get("}, {After(key, *index), ")"}},
           true}});
  return true;
}

std::optional<std::string_view> ReportIfForeignMember(Context& c, const Type* type,
                                                      const syntax::Name& name) {
  // On a `json` that may be an array, `has` would look for a key.
  if (type->Is(Kind::kDynamic) && name.text == "contains") return std::nullopt;
  for (auto [foreign, ours] : kForeignMembers) {
    if (name.text != foreign || FindBuiltin(type->kind, ours) == nullptr) continue;
    c.Fail(Code::kForeignName, name.span, fmt::format("Mog writes `.{}` as `.{}`", foreign, ours),
           {Replace(name.span, ours, true)});
    return ours;
  }
  return std::nullopt;
}

std::string_view AdviceForName(std::string_view name) {
  for (auto [names, text] : kNameAdvice) {
    if (Lists(names, name)) return text;
  }
  return "";
}

std::string_view AdviceForMember(Kind receiver, std::string_view name) {
  for (const MemberAdvice& advice : kMemberAdvice) {
    if (advice.receiver == receiver && Lists(advice.names, name)) return advice.text;
  }
  return "";
}

}  // namespace mog::check
