#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "policy/conform.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

using ipc::Function;
using ipc::Type;
using Fields = google::protobuf::RepeatedPtrField<ipc::Field>;

constexpr size_t kMaxDeclarationBytes = 1 << 20;
constexpr int kMaxTypeDepth = 24;

bool IsNameCharacter(char c) { return absl::ascii_isalnum(c) || c == '_'; }

// Recursive descent straight over the text, which always stands at the start of a token.
class Parser {
 public:
  explicit Parser(std::string_view text) : rest_(text) { Advance(0); }

  absl::StatusOr<ipc::Capability> Parse() {
    const absl::Status status = ParseCapability();
    if (!status.ok()) {
      return Within(fmt::format("line {}", line_), status);
    }
    return std::move(capability_);
  }

 private:
  // Skips `count` bytes, and then spaces and comments, keeping the doc comments among them.
  void Advance(size_t count) {
    doc_.clear();
    for (;;) {
      const size_t end = std::min(rest_.find_first_not_of(" \t\r\n", count), rest_.size());
      line_ += static_cast<int>(std::ranges::count(rest_.substr(0, end), '\n'));
      rest_.remove_prefix(end);
      if (!rest_.starts_with("//")) {
        return;
      }
      count = std::min(rest_.find('\n'), rest_.size());
      if (rest_.starts_with("///")) {
        doc_.append(doc_.empty() ? "" : "\n").append(Trim(rest_.substr(3, count - 3)));
      }
    }
  }

  std::string_view Peek() const {
    const size_t word = std::ranges::find_if_not(rest_, IsNameCharacter) - rest_.begin();
    const size_t symbol = rest_.starts_with("...") ? 3 : rest_.starts_with("->") ? 2 : 1;
    return rest_.substr(0, word > 0 ? word : symbol);
  }

  bool Accept(std::string_view token) {
    const bool found = Peek() == token;
    if (found) {
      Advance(token.size());
    }
    return found;
  }

  absl::Status Unexpected(std::string_view wanted) const {
    return Invalid("expected {}, found {}", wanted,
                   rest_.empty() ? "the end" : "`" + Printable(Excerpt(Peek(), 40)) + "`");
  }

  absl::Status Expect(std::string_view token) {
    return Accept(token) ? absl::OkStatus() : Unexpected(fmt::format("`{}`", token));
  }

  absl::Status ParseName(std::string& out) {
    if (!IsIdentifier(Peek())) {
      return Unexpected("a name");
    }
    out = Peek();
    Advance(out.size());
    return absl::OkStatus();
  }

  absl::Status ParseCapability() {
    capability_.set_doc(doc_);
    MOG_RETURN_IF_ERROR(Expect("capability"));
    MOG_RETURN_IF_ERROR(ParseName(*capability_.mutable_name()));
    MOG_RETURN_IF_ERROR(Expect("{"));
    while (!Accept("}")) {
      MOG_RETURN_IF_ERROR(Peek() == "struct" ? ParseStruct() : ParseFunction());
    }
    if (!rest_.empty()) {
      return Unexpected("the end");
    }
    for (const auto& [name, line] : mentioned_structs_) {
      if (!struct_names_.contains(name)) {
        line_ = line;
        return Invalid("there is no type `{}`", name);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ParseStruct() {
    ipc::Struct& declared = *capability_.add_structs();
    declared.set_doc(doc_);
    Accept("struct");
    MOG_RETURN_IF_ERROR(ParseName(*declared.mutable_name()));
    if (!struct_names_.insert(declared.name()).second) {
      return Invalid("`{}` is declared twice", declared.name());
    }
    MOG_RETURN_IF_ERROR(Expect("{"));
    MOG_RETURN_IF_ERROR(ParseFields(*declared.mutable_fields(), "}", declared.mutable_others()));
    declared.set_open(!declared.others().empty());
    for (ipc::Field& field : *declared.mutable_fields()) {
      if (field.has_default()) {
        return Invalid("the field `{}` cannot have a default; make its type `?T`", field.name());
      }
      if (field.type().kind() == Type::OPTIONAL) {
        field.set_has_default(true);
        *field.mutable_default_value() = NullValue();
      }
    }
    return absl::OkStatus();
  }

  absl::Status ParseFields(Fields& fields, std::string_view closer, std::string* others = nullptr) {
    std::set<std::string> names;
    while (!Accept(closer)) {
      if (others != nullptr && !fields.empty() && Accept("...")) {
        MOG_RETURN_IF_ERROR(ParseName(*others));
        return names.contains(*others) ? Invalid("`{}` is declared twice", *others)
                                       : Expect(closer);
      }
      ipc::Field& field = *fields.Add();
      field.set_doc(doc_);
      if (uint32_t edition = 0; Accept("@")) {
        if (!absl::SimpleAtoi(std::string(Peek()), &edition)) {
          return Unexpected("an edition");
        }
        field.set_since(edition);
        Advance(Peek().size());
      }
      MOG_RETURN_IF_ERROR(ParseName(*field.mutable_name()));
      if (!names.insert(field.name()).second) {
        return Invalid("`{}` is declared twice", field.name());
      }
      MOG_RETURN_IF_ERROR(Expect(":"));
      MOG_RETURN_IF_ERROR(ParseType(*field.mutable_type(), 0));
      if (Accept("=")) {
        MOG_RETURN_IF_ERROR(ParseDefault(field));
      }
      if (Peek() != closer) {
        MOG_RETURN_IF_ERROR(Expect(","));
      }
    }
    return absl::OkStatus();
  }

  // The length of the text before the "," or ")" that ends a default.
  size_t DefaultLength() const {
    int depth = 0;
    bool quoted = false;
    for (size_t i = 0; i < rest_.size(); ++i) {
      const char c = rest_[i];
      if (quoted || c == '"') {
        i += c == '\\' ? 1 : 0;
        quoted ^= c == '"';
      } else if (depth == 0 && std::string_view(",)}/").find(c) != std::string_view::npos) {
        return i;
      } else {
        depth += (c == '[' || c == '{') - (c == ']' || c == '}');
      }
    }
    return rest_.size();
  }

  absl::Status ParseDefault(ipc::Field& field) {
    const std::string_view text = Trim(rest_.substr(0, DefaultLength()));
    MOG_ASSIGN_OR_RETURN(v1::Value value, ParseJson(text == "none" ? "null" : text, kMaxTypeDepth));
    const TypeContext context{capability_.structs(), kMaxTypeDepth};
    MOG_RETURN_IF_ERROR(Conform(value, field.type(), context, field.name()));
    field.set_has_default(true);
    *field.mutable_default_value() = std::move(value);
    Advance(text.size());
    return absl::OkStatus();
  }

  absl::Status ParseFunction() {
    Function& function = *capability_.add_functions();
    function.set_doc(doc_);
    function.set_idempotent(Accept("idempotent"));
    function.set_scope(Accept("scope"));
    function.set_member(Accept("member"));
    const bool plain = Accept("plain");
    function.set_is_async(Accept("async"));
    if (!Accept("fn")) {
      return Unexpected("`fn`, `struct` or `}`");
    }
    MOG_RETURN_IF_ERROR(ParseName(*function.mutable_name()));
    MOG_RETURN_IF_ERROR(Expect("("));
    function.set_variadic(Accept("..."));
    MOG_RETURN_IF_ERROR(function.variadic() ? Expect(")")
                                            : ParseFields(*function.mutable_parameters(), ")"));
    function.mutable_result();
    if (Accept("->")) {
      MOG_RETURN_IF_ERROR(ParseResult(function));
    }
    if (plain && function.failure() == Function::RESULT) {
      return Invalid("a plain function gives its bare result, not a `Result`");
    }
    if (plain) {
      function.set_failure(Function::PLAIN);
    }
    if (function.member() &&
        (function.parameters_size() != 2 || function.parameters(0).type().kind() != Type::STRUCT)) {
      return Invalid("a member function takes a struct and one more parameter");
    }
    Accept(";");
    return absl::OkStatus();
  }

  absl::Status ParseResult(Function& function) {
    int brackets = 0;
    Type* type = function.mutable_result();
    if (Accept("Result")) {
      function.set_failure(Function::RESULT);
      MOG_RETURN_IF_ERROR(Expect("<"));
      ++brackets;
    }
    if (Accept("expected")) {
      type->set_kind(Type::EXPECTED);
      type = type->add_arguments();
      MOG_RETURN_IF_ERROR(Expect("<"));
      ++brackets;
    }
    MOG_RETURN_IF_ERROR(ParseType(*type, 0));
    for (; brackets > 0; --brackets) {
      MOG_RETURN_IF_ERROR(Expect(">"));
    }
    return absl::OkStatus();
  }

  absl::Status ParseType(Type& type, int depth) {
    if (depth > kMaxTypeDepth) {
      return Invalid("a type may nest at most {} deep", kMaxTypeDepth);
    }
    if (Accept("(")) {
      return Expect(")");
    }
    if (Accept("?")) {
      type.set_kind(Type::OPTIONAL);
      return ParseType(*type.add_arguments(), depth + 1);
    }
    if (Accept("[")) {
      type.set_kind(Type::ARRAY);
      MOG_RETURN_IF_ERROR(ParseType(*type.add_arguments(), depth + 1));
      return Expect("]");
    }
    if (Accept("map")) {
      type.set_kind(Type::MAP);
      MOG_RETURN_IF_ERROR(Expect("["));
      MOG_RETURN_IF_ERROR(ParseType(*type.add_arguments(), depth + 1));
      const Type::Kind key = type.arguments(0).kind();
      if (key != Type::STRING && key != Type::NUMBER && key != Type::BOOL) {
        return Invalid("a map's keys are strings, numbers or bools");
      }
      MOG_RETURN_IF_ERROR(Expect("]"));
      return ParseType(*type.add_arguments(), depth + 1);
    }
    if (Accept("tensor")) {
      type.set_kind(Type::TENSOR);
      if (!Accept("<")) {
        return absl::OkStatus();
      }
      return AcceptDType(type) ? Expect(">") : Unexpected("a dtype");
    }
    return ParseNamedType(type);
  }

  bool AcceptDType(Type& type) {
    const std::string_view name = Peek();
    type.set_dtype(DTypeNamed(name == "int" ? "i64" : name == "float" ? "f64" : name));
    return type.dtype() != v1::D_TYPE_UNSPECIFIED && Accept(name);
  }

  absl::Status ParseNamedType(Type& type) {
    if (AcceptDType(type)) {
      type.set_kind(Type::NUMBER);
    } else if (Accept("bool")) {
      type.set_kind(Type::BOOL);
    } else if (Accept("string")) {
      type.set_kind(Type::STRING);
    } else if (Accept("json")) {
      type.set_kind(Type::JSON);
    } else if (!IsIdentifier(Peek()) || Peek() == "Result") {
      return Unexpected("a type");
    } else {
      type.set_kind(Type::STRUCT);
      mentioned_structs_.emplace_back(Peek(), line_);
      return ParseName(*type.mutable_name());
    }
    return absl::OkStatus();
  }

  std::string_view rest_;
  int line_ = 1;
  // The doc comment before the current token.
  std::string doc_;
  ipc::Capability capability_;
  std::set<std::string> struct_names_;
  std::vector<std::pair<std::string, int>> mentioned_structs_;
};

}  // namespace

bool IsIdentifier(std::string_view text) {
  return !text.empty() && !absl::ascii_isdigit(text[0]) &&
         std::ranges::all_of(text, IsNameCharacter);
}

std::string ToIdentifierCharacters(std::string_view text) {
  std::string out(text);
  std::ranges::replace_if(out, std::not_fn(IsNameCharacter), '_');
  return out;
}

absl::StatusOr<ipc::Capability> ParseDeclaration(std::string_view text) {
  if (text.size() > kMaxDeclarationBytes) {
    return Invalid("line 1: a declaration may have at most {} bytes", kMaxDeclarationBytes);
  }
  MOG_ASSIGN_OR_RETURN(const std::string decoded, DecodeText(std::string(text)));
  return Parser(decoded).Parse();
}

}  // namespace mog::policy
