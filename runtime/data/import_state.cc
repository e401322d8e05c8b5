#include "runtime/data/import_state.h"

#include <algorithm>

#include "runtime/data/dynamic.h"
#include "runtime/values/failure.h"
#include "runtime/values/format.h"
#include "runtime/values/numbers.h"
#include "runtime/values/print.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

using Form = Node::Form;

constexpr size_t kMaxPathSteps = 24;

// Null for anything but a null, bool or number.
const TypeInfo* ScalarType(Form form) {
  constexpr const TypeInfo* kTypes[] = {&kNullType, &kBoolType, &kIntType, &kUintType, &kFloatType};
  return form <= Form::kFloat ? kTypes[static_cast<size_t>(form)] : nullptr;
}

void Describe(Buffer& out, const Node& node) {
  switch (node.form) {
    case Form::kString:
      out << Excerpt{node.text};
      break;
    case Form::kBytes:
      out << "bytes";
      break;
    case Form::kTensor:
      out << "a tensor";
      break;
    case Form::kList:
      out << "an array";
      break;
    case Form::kMap:
      out << "an object";
      break;
    case Form::kInvalid:
      out << node.text;
      break;
    default:
      AppendValue(out, {ScalarType(node.form), node.word});
  }
}

bool IsIdentifier(std::string_view name) {
  constexpr size_t kLongest = 60;
  const auto is_part = [](char byte) {
    return byte == '_' || IsDigit(byte) || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
  };
  return !name.empty() && name.size() <= kLongest && !IsDigit(name[0]) &&
         std::ranges::all_of(name, is_part);
}

bool ConvertExactly(const Node& node, Kind kind, Word& out) {
  if (node.form < Form::kInt || node.form > Form::kFloat) return false;
  Kind from = ScalarType(node.form)->kind;
  out = node.word;
  if (abi::IsFloat(kind)) {
    out = ConvertNumber(from, kind, out);
    return true;
  }
  if (from == Kind::kF64) {
    const std::optional<int64_t> whole = WholeNumber(ToDouble(from, out));
    if (!whole) return false;
    from = Kind::kI64;
    out = *whole;
  }
  return IntegerFits(from, kind, out);
}

Node ScalarInText(const Node& node) {
  if (node.text == "true" || node.text == "false") return {Form::kBool, node.text == "true"};
  if (const auto integer = ReadInteger(node.text)) {
    return {integer->kind == Kind::kI64 ? Form::kInt : Form::kUint, integer->number};
  }
  if (const auto number = ReadFloat(node.text)) return {Form::kFloat, ToWord(*number)};
  return node;
}

}  // namespace

Str ImportState::Explain() const {
  Buffer out;
  AppendPath(out);
  return (out << ": " << View(problem_)).Finish();
}

void ImportState::AppendPath(Buffer& out) const {
  out << '$';
  for (size_t step = 0; step < std::min(path_.size(), kMaxPathSteps); ++step) {
    const Node& key = path_[path_.size() - 1 - step];
    if (key.form == Form::kString && IsIdentifier(key.text)) {
      out << '.' << key.text;
    } else {
      Describe(out << '[', key);
      out << ']';
    }
  }
  if (path_.size() > kMaxPathSteps) out << "...";
}

bool ImportState::ImportScalar(const Node& node, const TypeInfo& type, Word& out) {
  if (type.kind == Kind::kString && node.form == Form::kString) {
    out = ToWord(node.string());
    return true;
  }
  if (type.kind == Kind::kBool && node.form == Form::kBool) {
    out = node.word;
    return true;
  }
  return (abi::IsNumber(type.kind) && ConvertExactly(node, type.kind, out)) || Mismatch(node, type);
}

bool ImportState::ImportDynamicScalar(const Node& node, Word& out) {
  switch (node.form) {
    case Form::kNull:
      out = abi::kNullWord;
      return true;
    case Form::kBool:
      out = ToWord(DynamicBool(node.word != 0));
      return true;
    case Form::kString:
      out = ToWord(NewDynamic(kStringType, ToWord(node.string())));
      return true;
    case Form::kTensor:
      out = ToWord(ExportDynamic(TypeInfo{.kind = Kind::kTensor}, node.word));
      return true;
    case Form::kInvalid:
      return Mismatch(node, BasicType(Kind::kDynamic));
    default:
      out = ToWord(NewDynamic(*ScalarType(node.form), node.word));
      return true;
  }
}

bool ImportState::ImportKey(const Node& node, const TypeInfo& type, Word& out) {
  if (type.kind != Kind::kString) {
    return ImportScalar(node.form == Form::kString ? ScalarInText(node) : node, type, out);
  }
  if (node.form == Form::kString) {
    out = ToWord(SharedKey(node));
    return true;
  }
  if (ScalarType(node.form) == nullptr) return Mismatch(node, type);
  Buffer text;
  Describe(text, node);
  out = ToWord(text.Finish());
  return true;
}

Str ImportState::SharedKey(const Node& node) {
  const std::string_view text = node.text;
  if (node.word != 0 || text.empty()) return node.string();
  const size_t hash = text.size() * 11 + text.front() * 5 + text[text.size() / 2] * 3 + text.back();
  Str& recent = recent_keys_[hash % recent_keys_.size()];
  if (recent == nullptr || View(recent) != text) recent = NewString(text);
  return recent;
}

bool ImportState::CompleteRecord(const TypeInfo& type, const bool* seen, Word* fields,
                                 absl::FunctionRef<Str()> list_names) {
  const auto declared = DeclaredFields(type);
  size_t nones = 0;
  for (size_t index = 0; index < declared.size(); ++index) {
    if (seen[index]) {
      filled_any_ = true;
      continue;
    }
    const abi::FieldInfo& field = declared[index];
    const TypeInfo& field_type = TypeAt(field.type);
    if (field.default_code != abi::kNone) {
      fields[index] = CallAt(field.default_code);
    } else if (field_type.kind == Kind::kDynamic || field_type.kind == Kind::kOptional) {
      fields[index] = field_type.kind == Kind::kDynamic ? abi::kNullWord : 0;
      ++nones;
    } else {
      const Str names = list_names();
      Reject(Message("expected ", View(field_type.name), ", but the field is missing",
                     names != nullptr ? "; the object has " : "",
                     names != nullptr ? View(names) : ""));
      return Within({.form = Form::kString, .text = View(field.name)});
    }
  }
  // A struct of one optional field is how a script asks whether that field is there.
  if (!filled_any_ && unmatched_ == nullptr && nones == declared.size() && nones > 1) {
    if (const Str names = list_names()) {
      unmatched_ = Message("no field of ", View(type.name), " is among ", View(names));
    }
  }
  return true;
}

bool ImportState::Reject(Str problem) {
  problem_ = problem;
  return false;
}

bool ImportState::Mismatch(const Node& node, std::string_view expected) {
  Buffer problem;
  Describe(problem << "expected " << expected << ", found ", node);
  return Reject(problem.Finish());
}

bool ImportState::TooDeep() {
  too_deep_ = true;
  return Reject(Message("nested deeper than the nesting limit of ", limits.nesting));
}

bool ImportState::Within(const Node& key) {
  path_.Push(key);
  return false;
}

}  // namespace mog::runtime
