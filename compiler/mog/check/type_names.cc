// From written types to the IR's.

#include <algorithm>
#include <utility>

#include "compiler/mog/check/program.h"

namespace mog::check {
namespace {

using syntax::TypeExpr;
using syntax::TypeForm;

constexpr std::pair<std::string_view, Kind> kPrimitives[] = {
    {"int", Kind::kI64},       {"float", Kind::kF64},    {"bool", Kind::kBool},
    {"string", Kind::kString}, {"json", Kind::kDynamic}, {"i8", Kind::kI8},
    {"i16", Kind::kI16},       {"i32", Kind::kI32},      {"i64", Kind::kI64},
    {"u8", Kind::kU8},         {"u16", Kind::kU16},      {"u32", Kind::kU32},
    {"u64", Kind::kU64},       {"f16", Kind::kF16},      {"bf16", Kind::kBf16},
    {"f32", Kind::kF32},       {"f64", Kind::kF64},
};

// What other languages call our types.
constexpr std::pair<std::string_view, std::string_view> kForeignNames[] = {
    {"String", "string"}, {"str", "string"},   {"Int", "int"},       {"integer", "int"},
    {"int64", "int"},     {"int32", "i32"},    {"uint64", "u64"},    {"uint32", "u32"},
    {"usize", "int"},     {"isize", "int"},    {"long", "int"},      {"byte", "u8"},
    {"Float", "float"},   {"double", "float"}, {"float64", "float"}, {"float32", "f32"},
    {"Bool", "bool"},     {"boolean", "bool"}, {"void", "()"},       {"Json", "json"},
    {"JSON", "json"},     {"char", "string"},
};

class Resolver {
 public:
  Resolver(Program& program, Package& package)
      : program_(program), types_(program.types), package_(package) {}

  const Type* Resolve(const TypeExpr& type) {
    switch (type.form) {
      case TypeForm::kInvalid:
        return Error();
      case TypeForm::kNamed:
        return type.package.text.empty() ? Named(type) : Qualified(type);
      case TypeForm::kUnit:
        return types_.Unit();
      case TypeForm::kArray:
        return types_.Array(Argument(type, 0));
      case TypeForm::kMap:
        return Map(type);
      case TypeForm::kOptional:
        return types_.Optional(Argument(type, 0));
      case TypeForm::kSoa:
        return Columns(type);
      case TypeForm::kFunction:
        return Function(type);
    }
    return Error();
  }

 private:
  const Type* Error() const { return program_.inference.error(); }

  const Type* Fail(Code code, Span span, std::string message, std::vector<Fix> fixes = {}) {
    program_.Report(code, span, std::move(message), std::move(fixes));
    return Error();
  }

  const Type* Argument(const TypeExpr& type, size_t position) {
    return Resolve(*type.arguments[position]);
  }

  std::string_view ArgumentText(const TypeExpr& type, size_t position) const {
    return program_.sources.Text(type.arguments[position]->span);
  }

  const Type* Map(const TypeExpr& type) {
    return MapType(program_, Argument(type, 0), Argument(type, 1), type.arguments[0]->span);
  }

  // The record's fields may not be known yet, so they are judged where columns are made.
  const Type* Columns(const TypeExpr& type) {
    const Type* record = Argument(type, 0);
    if (record->Is(Kind::kRecord)) return types_.Compose(Kind::kColumns, record);
    return ColumnsType(program_, record, type.span);
  }

  const Type* Function(const TypeExpr& type) {
    std::vector<const Type*> parameters;
    for (const TypeExpr* parameter : type.arguments) parameters.push_back(Resolve(*parameter));
    return types_.Function(std::move(parameters),
                           type.result != nullptr ? Resolve(*type.result) : types_.Unit());
  }

  const Type* Plain(const TypeExpr& type, const Type* resolved) {
    if (type.arguments.empty()) return resolved;
    return Fail(Code::kInvalidType, type.span,
                fmt::format("`{}` takes no type arguments", type.name.text));
  }

  const Type* Named(const TypeExpr& type) {
    std::string_view name = type.name.text;
    if (auto found = package_.types.find(name); found != package_.types.end()) {
      return Plain(type, ResolveAlias(program_, package_, found->second));
    }
    if (const Type* primitive = FindPrimitive(types_, name)) return Plain(type, primitive);
    if (name == "tensor") return Tensor(type);
    if (name == "Result" || name == "Future") return Wrapper(type);
    if (const Type* foreign = Foreign(type)) return foreign;

    std::string advice = program_.Suggest(name, [&](Names& known) {
      known = {"tensor", "Result", "Future"};
      AddKeys(kPrimitives, known);
      AddKeys(package_.types, known);
    });
    if (name == "any") advice = "; `json` holds any data";
    if (name == "number") advice = "; write `int` or `float`";
    return Fail(Code::kUnknownType, type.name.span,
                fmt::format("there is no type `{}`{}", name, advice));
  }

  const Type* Tensor(const TypeExpr& type) {
    const Type* element = type.arguments.empty() ? types_.Float() : Argument(type, 0);
    if (element == Error()) return element;
    if (abi::IsNumber(element->kind) && type.arguments.size() <= 1) return types_.Tensor(element);
    return Fail(Code::kInvalidType, type.span,
                "a tensor holds one kind of number, as in `tensor<f32>`");
  }

  const Type* Wrapper(const TypeExpr& type) {
    Kind kind = type.name.text == "Result" ? Kind::kResult : Kind::kFuture;
    if (type.arguments.size() == 1) return types_.Compose(kind, Argument(type, 0));
    if (kind == Kind::kResult && type.arguments.size() == 2) {
      return Respell(type, fmt::format("Result<{}>", ArgumentText(type, 0)),
                     types_.Result(Argument(type, 0)));
    }
    Fail(Code::kInvalidType, type.span,
         fmt::format("`{0}` needs the type of its value, as in `{0}<int>` or `{0}<()>`",
                     type.name.text));
    return types_.Compose(kind, Error());
  }

  const Type* Respell(const TypeExpr& type, const std::string& spelling, const Type* meaning) {
    Fail(Code::kForeignName, type.span, fmt::format("Mog writes this type as `{}`", spelling),
         {Replace(type.span, spelling, true)});
    return meaning;
  }

  const Type* Foreign(const TypeExpr& type) {
    auto is = [&](size_t arguments, std::initializer_list<std::string_view> names) {
      return type.arguments.size() == arguments && std::ranges::count(names, type.name.text) > 0;
    };
    if (is(1, {"Vec", "List", "list", "Array", "array"})) {
      return Respell(type, fmt::format("[{}]", ArgumentText(type, 0)),
                     types_.Array(Argument(type, 0)));
    }
    if (is(1, {"Option", "Optional"})) {
      return Respell(type, fmt::format("?{}", ArgumentText(type, 0)),
                     types_.Optional(Argument(type, 0)));
    }
    if (is(1, {"Promise"})) {
      return Respell(type, fmt::format("Future<{}>", ArgumentText(type, 0)),
                     types_.Future(Argument(type, 0)));
    }
    if (is(2, {"Map", "map", "HashMap", "Dict", "dict", "Record"})) {
      return Respell(type, fmt::format("{{{}: {}}}", ArgumentText(type, 0), ArgumentText(type, 1)),
                     Map(type));
    }
    for (auto [foreign, ours] : kForeignNames) {
      if (!is(0, {foreign})) continue;
      const Type* primitive = FindPrimitive(types_, ours);
      return Respell(type, std::string(ours), primitive != nullptr ? primitive : types_.Unit());
    }
    return nullptr;
  }

  const Type* Qualified(const TypeExpr& type) {
    std::string_view owner = type.package.text;
    std::string_view name = type.name.text;
    std::string advice;
    if (auto import = package_.imports.find(owner); import != package_.imports.end()) {
      if (import->second == nullptr) return Error();
      auto found = import->second->types.find(name);
      if (found != import->second->types.end()) return Exported(type, found->second);
      advice = program_.Suggest(name, [&](Names& all) { AddKeys(import->second->types, all); });
    } else if (const ir::HostCapability* capability = program_.host.Find(owner)) {
      Names known;
      for (const Type* record : capability->records) {
        known.push_back(std::string_view(record->name).substr(owner.size() + 1));
        if (known.back() == name) return Plain(type, record);
      }
      advice = diagnostics::SuggestNearest(name, known);
    } else {
      return Fail(Code::kUnknownPackage, type.package.span,
                  fmt::format("`{}` is neither an imported package nor a capability", owner));
    }
    return Fail(Code::kUnknownType, type.name.span,
                fmt::format("`{}` has no type `{}`{}", owner, name, advice));
  }

  const Type* Exported(const TypeExpr& type, const TypeSymbol& symbol) {
    if (!symbol.is_public) {
      Fail(Code::kPrivateName, type.name.span,
           fmt::format("`{}` is private to package `{}`; mark it `pub` there", type.name.text,
                       type.package.text));
    }
    return Plain(type, symbol.type);
  }

  Program& program_;
  ir::Types& types_;
  Package& package_;
};

// The first field, at any depth, that has no natural zero.
const ir::Field* FieldWithoutZero(const Type* record, std::unordered_set<const Type*>& seen) {
  if (!seen.insert(record).second) return nullptr;
  for (const ir::Field& field : record->fields()) {
    if (field.type->kind >= Kind::kResult) return &field;
    if (const ir::Field* inner = FieldWithoutZero(field.type, seen)) return inner;
  }
  return nullptr;
}

}  // namespace

const Type* ResolveType(Program& program, Package& package, const TypeExpr& type) {
  return LimitSize(program, Resolver(program, package).Resolve(type), type.span);
}

const Type* ResolveAlias(Program& program, Package& package, TypeSymbol& symbol) {
  if (symbol.type != nullptr) return symbol.type;
  if (std::exchange(symbol.is_resolving, true)) {
    program.Report(Code::kInvalidType, symbol.alias->name.span,
                   fmt::format("the alias `{}` refers to itself; only a struct can be recursive",
                               symbol.alias->name.text));
    return program.inference.error();
  }
  return symbol.type = ResolveType(program, package, *symbol.alias->type);
}

const Type* FindPrimitive(const ir::Types& types, std::string_view name) {
  for (auto [spelling, kind] : kPrimitives) {
    if (spelling == name) return types.Primitive(kind);
  }
  return nullptr;
}

const Type* MapType(Program& program, const Type* key, const Type* value, Span key_span) {
  bool is_scalar = key->kind > Kind::kUnit && key->kind <= Kind::kString;
  if (is_scalar || key->is_placeholder) return program.types.Map(key, value);
  program.Report(Code::kInvalidType, key_span,
                 fmt::format("a map's key must be a number, a string or a bool, not `{}`; a string "
                             "such as \"{{x}},{{y}}\" can stand for several values",
                             Spell(key)));
  return program.inference.error();
}

const Type* ColumnsType(Program& program, const Type* record, Span span) {
  if (record == program.inference.error()) return record;
  std::unordered_set<const Type*> seen;
  if (!record->Is(Kind::kRecord)) {
    program.Report(Code::kInvalidType, span,
                   fmt::format("`soa` needs a struct, not `{}`", Spell(record)));
  } else if (const ir::Field* field = FieldWithoutZero(record, seen)) {
    program.Report(
        Code::kInvalidType, span,
        fmt::format("an `soa` starts zeroed, but the field `{}: {}` has no zero; make it "
                    "optional",
                    field->name, Spell(field->type)));
  } else {
    return program.types.Compose(Kind::kColumns, record);
  }
  return program.inference.error();
}

const Type* LimitSize(Program& program, const Type* type, Span span) {
  if (type->size <= kMaxTypeSize) return type;
  program.Report(Code::kNestingLimit, span,
                 fmt::format("this type is past the nesting limit of {} parts", kMaxTypeSize));
  return program.inference.error();
}

}  // namespace mog::check
