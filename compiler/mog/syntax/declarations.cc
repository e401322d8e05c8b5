#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {

void Parser::ParseFile(bool braces_guessed) {
  braces_guessed_ = braces_guessed;
  Statements statements(tree_);
  while (!At(kEnd)) {
    if (At(kCloseBrace)) {
      Take();  // Only recovery leaves one here, since braces were balanced.
    } else {
      ParseStatement(statements);
    }
  }
  tree_.imports = imports_.list();
  tree_.requirements = requirements_.list();
  tree_.structs = structs_.list();
  tree_.aliases = aliases_.list();
  tree_.functions = functions_.list();
  tree_.statements = statements.list();
}

bool Parser::IsExpression() {
  ParseExpression();
  return At(kEnd) && !malformed_;
}

// Gives false, having taken nothing but a needless `pub`, if no declaration is next. Structs and
// aliases belong to the package wherever they are written.
bool Parser::ParseDeclaration() {
  if (ParseHeaderLine()) return true;
  auto at_alias = [&](size_t ahead) { return AtWord("type", ahead) && AtOnLine(kName, ahead + 1); };
  bool is_public = At(kPub) && IsWord(Peek(1).kind);
  if (is_public) {
    bool exportable = At(kFn, 1) || At(kAsync, 1) || At(kStruct, 1) || at_alias(1);
    if (exportable && depth_ == 0) {
      Take();
    } else {
      Report(Code::kMisplacedDeclaration, SpanOf(Take()),
             "`pub` goes only on a top-level `fn`, `struct` or `type`");
    }
  }
  if (At(kStruct) && IsWord(Peek(1).kind)) {
    ParseStruct(is_public);
  } else if (at_alias(0)) {
    ParseAlias(is_public);
  } else if (depth_ == 0 && AtFunction()) {
    functions_.Add(ParseFunction(is_public, true));
  } else {
    return false;
  }
  return true;
}

bool Parser::ParseHeaderLine() {
  bool is_package = AtWord("package") && AtOnLine(kName, 1);
  bool is_requirement = (AtWord("requires") || AtWord("optional")) && At(kName, 1);
  if (!is_package && !is_requirement && (!At(kImport) || At(kDefine, 1))) return false;
  if (is_package && at_ > 0) {
    Report(Code::kMisplacedDeclaration, Here(), "`package` must come first in the file, and once");
  } else if (depth_ > 0) {
    Report(Code::kMisplacedDeclaration, Here(),
           fmt::format("`{}` belongs at the top of the file, not in a block", Text(Peek())));
  }
  if (is_requirement) {
    ParseRequirements();
    return true;
  }
  if (is_package) {
    Take();
    tree_.package = NameOf(Take());
  } else {
    ParseImports();
  }
  if (!lost_) Eat(kSemicolon);
  if (depth_ == 0 && requirements_.list().empty() && functions_.list().empty()) {
    size_t line_end = text_.substr(0, Peek().begin).find('\n', taken_end_);
    bool plain = line_end != std::string_view::npos &&
                 text_.substr(0, line_end).find("/*", taken_end_) == std::string_view::npos;
    uint32_t end = plain ? line_end + 1 : Peek().begin;
    tree_.header_end = {file_, end, end};
  }
  return true;
}

void Parser::ParseImports() {
  Take();
  if (!At(kOpenParen)) {
    do {
      ParseImportPath();
    } while (!lost_ && Eat(kComma));
    return;
  }
  Take();
  while (!lost_ && !At(kCloseParen)) {
    tokens_[at_].starts_item = true;
    ParseImportPath();
    if (!Eat(kComma)) Eat(kSemicolon);
  }
  Expect(kCloseParen);
}

void Parser::ParseImportPath() {
  uint32_t begin = Peek().begin;
  if (At(kString)) {
    if (const auto* path = As<String>(ParseString())) {
      imports_.Add({path->parts[0].text, path->span});
    }
    return;
  }
  if (!Eat(kName)) return Unexpected("a package's path, such as `\"utils/strings\"`");
  while (At(kSlash) && At(kName, 1) && !Peek().spaced && !Peek(1).spaced) {
    Take(Role::kInfix);
    Take();
  }
  imports_.Add({Text(From(begin)), From(begin)});
}

void Parser::ParseRequirements() {
  bool optional = Text(Take()) == "optional";
  do {
    Name name = ParseName("a capability's name");
    if (!name.text.empty()) requirements_.Add({name, optional});
  } while (Eat(kComma) && !At(kSemicolon));
  EndStatement();
}

void Parser::ParseStruct(bool is_public) {
  Take();
  Name name = ParseName("the struct's name");
  SkipTypeParameters();
  ParseFields(name, is_public);
}

void Parser::ParseFields(Name name, bool is_public) {
  Nested nested(*this);
  ListBuilder<Parameter> fields(tree_);
  size_t open = at_;
  bool intact = Eat(kOpenBrace, Role::kBlock) && ParseItems(open, [&] {
                  if (At(kPub) && IsWord(Peek(1).kind)) {
                    Drop(Code::kForeignSyntax, "the fields of a `pub struct` are all public");
                  }
                  if (AtFunction()) {
                    return Unsupported(Here(),
                                       "structs have no methods; write a top-level function that "
                                       "takes the struct as its first parameter");
                  }
                  if (!IsWord(Peek().kind)) return Unexpected("a field, such as `name: string`");
                  // Any keyword may name a field.
                  tokens_[at_].kind = kName;
                  fields.Add(ParseParameter(true));
                });
  if (at_ == open) Unexpected("`{` and the struct's fields");
  structs_.Add({name, fields.list(), is_public, !intact});
}

void Parser::ParseAlias(bool is_public) {
  const Token& keyword = Take();
  Name name = NameOf(Take());
  SkipTypeParameters();
  size_t sign = At(kAssign) ? 1 : 0;
  if (At(kStruct, sign) && At(kOpenBrace, sign + 1)) {
    MoveTo(at_ + sign + 1);
    Replace(Code::kForeignSyntax, From(keyword.begin), fmt::format("struct {}", name.text),
            "a struct is declared as `struct Name { field: type }`");
    return ParseFields(name, is_public);
  }
  const TypeExpr* type = Expect(kAssign) ? ParseType() : MakeType(TypeForm::kInvalid, taken_end_);
  if (At(kPipe)) Unsupported(Here(), "there are no union types; use a struct, `?T` or `json`");
  aliases_.Add({name, lost_ ? MakeType(TypeForm::kInvalid, type->span.begin) : type, is_public});
  EndStatement();
}

Name Parser::ParseName(std::string_view wanted) {
  if (IsKeyword(Peek().kind) && !lost_) {
    Report(Code::kReservedWord, Here(),
           fmt::format("`{}` is a reserved word; choose another name", Text(Peek())));
    misused_keywords_.set(static_cast<size_t>(Peek().kind));
  } else if (!At(kName)) {
    Unexpected(wanted);
    return {.span = Here().Start()};
  }
  return NameOf(Take());
}

}  // namespace mog::syntax
