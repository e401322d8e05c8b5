#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

constexpr size_t kMaxTypeParameters = 16;

bool IsForeignFn(std::string_view word) {
  return word == "function" || word == "func" || word == "def" || word == "fun";
}

}  // namespace

// A function with a name, that is.
bool Parser::AtFunction() const {
  size_t keyword = At(kAsync) ? 1 : 0;
  if (At(kFn, keyword)) return IsWord(Peek(keyword + 1).kind);
  return At(kName, keyword) && AtOnLine(kName, keyword + 1) && IsForeignFn(Text(Peek(keyword)));
}

const Function* Parser::ParseFunction(bool is_public, bool named) {
  uint32_t begin = Peek().begin;
  Function function{.is_public = is_public};
  function.is_async = Eat(kAsync);
  if (At(kName) && IsForeignFn(Text(Peek()))) {
    Replace(Code::kForeignSyntax, SpanOf(Take()), "fn", "a function starts with `fn`");
  } else {
    Expect(kFn);
  }
  if (named) function.name = ParseName("the function's name");
  SkipTypeParameters();

  ListBuilder<Parameter> parameters(tree_);
  size_t open = at_;
  if (Eat(kOpenParen, Role::kSuffix)) {
    Nested nested(*this);
    function.damaged = !ParseItems(open, [&] {
      Parameter parameter = ParseParameter(named);
      if (!parameter.name.text.empty()) parameters.Add(parameter);
    });
  } else {
    Unexpected("`(` and the parameters");
    function.damaged = true;
  }
  function.parameters = parameters.list();
  function.result = ParseResultType();

  if (At(kFatArrow) && !named) {
    Span arrow = WithSpace(Take());
    std::vector<Edit> edits{{arrow, ""}};
    function.body = ParseClosureBody(edits);
    Mend(Code::kForeignSyntax, arrow, "a closure's body is a block: `fn(x) { x + 1 }`",
         "write a block", std::move(edits));
  } else {
    if (!At(kOpenBrace)) Unexpected("`{` and the function's body");
    function.body = ParseBody();
  }
  function.span = From(begin);
  return Store(function);
}

void Parser::SkipTypeParameters() {
  if (!At(kLess)) return;
  uint32_t begin = Take().begin;
  while (At(kName) || At(kComma) || At(kColon) || At(kPlus)) {
    bool declares = At(kName) && (Previous().kind == kLess || Previous().kind == kComma);
    if (declares && type_parameters_.size() < kMaxTypeParameters) {
      type_parameters_.push_back(Text(Peek()));
    }
    Take();
  }
  Eat(kGreater);
  Report(Code::kUnsupportedFeature, From(begin),
         "there are no generics; write this once for each type that it is used with");
}

Parameter Parser::ParseParameter(bool needs_type) {
  if ((AtWord("mut") || AtWord("var")) && At(kName, 1) && !At(kComma, 2)) {
    Drop(Code::kForeignDeclaration, "every parameter can be assigned to");
  }
  Parameter parameter{.name = ParseName("a parameter's name")};
  if (lost_) return parameter;
  if (At(kQuestion) && At(kColon, 1)) {
    Span mark = SpanOf(Take());
    Take();
    const TypeExpr* type = ParseType();
    Mend(Code::kForeignSyntax, mark, "an optional is written `name: ?type`", "move the `?`",
         {{mark, ""}, {type->span.Start(), "?"}});
    parameter.type = MakeType(TypeForm::kOptional, type->span.begin, {type});
  } else if (Eat(kColon)) {
    parameter.type = ParseType();
  } else if (AtOnLine(kName) || AtOnLine(kOpenBracket)) {
    Span gap = AfterTaken();
    parameter.type = ParseType();
    // In `int count` the type came first, and the type checker is left to say so.
    bool reversed = parameter.name.text == "int" || parameter.name.text == "float" ||
                    parameter.name.text == "string" || parameter.name.text == "bool";
    Span both = parameter.name.span.To(parameter.type->span);
    if (reversed && parameter.type->form == TypeForm::kNamed) {
      Name type = std::exchange(parameter.name, parameter.type->name);
      parameter.type = Store(TypeExpr{.form = TypeForm::kNamed, .span = type.span, .name = type});
      Replace(Code::kForeignSyntax, both, fmt::format("{}: {}", parameter.name.text, type.text),
              "the name comes first: `name: type`");
    } else {
      Replace(Code::kForeignSyntax, gap, ":", "a `:` goes between a name and its type");
    }
  } else if (needs_type) {
    Report(Code::kMissingType, parameter.name.span,
           fmt::format("`{0}` needs a type, as in `{0}: int`", parameter.name.text));
    parameter.type = MakeType(TypeForm::kInvalid, taken_end_);
  }
  if (Eat(kAssign)) parameter.default_value = ParseEnclosed();
  return parameter;
}

const TypeExpr* Parser::ParseResultType() {
  if (Eat(kArrow)) return ParseType();
  if (lost_) return nullptr;
  constexpr const char* kMessage = "a function's result type follows `->`";
  if (At(kColon) && !Peek(1).starts_line) {
    const Token& colon = Take();
    Replace(Code::kForeignSyntax, SpanOf(colon), colon.spaced ? "->" : " ->", kMessage);
    return ParseType();
  }
  if (!AtOnLine(kName) && !AtOnLine(kOpenBracket) && !AtOnLine(kQuestion)) return nullptr;
  Span gap = AfterTaken();
  const TypeExpr* type = ParseType();
  if (At(kOpenBrace)) Replace(Code::kForeignSyntax, gap, " ->", kMessage);
  return type;
}

// `|x| ...`, `x => ...`, `(x, y) => ...`, `lambda x: ...` or `function(x) {`.
bool Parser::AtForeignClosure() const {
  if (At(kPipe)) return At(kName, 1);
  if (At(kPipePipe)) {
    TokenKind before = Previous().kind;
    return before == kOpenParen || before == kComma || before == kDefine;
  }
  if (in_head_) return false;
  if (At(kOpenParen)) return Peek().reach > 0 && At(kFatArrow, Peek().reach + 1);
  if (At(kFatArrow, 1)) return At(kName);
  if (AtWord("lambda")) return AtOnLine(kName, 1) && (At(kColon, 2) || At(kComma, 2));
  return At(kName) && At(kOpenParen, 1) && IsForeignFn(Text(Peek())) &&
         AtOnLine(kOpenBrace, Peek(1).reach + 2);
}

const Expr* Parser::ParseForeignClosure() {
  uint32_t begin = Peek().begin;
  if (At(kName) && At(kOpenParen, 1)) {
    const Function* function = ParseFunction(false, false);
    return Make<Closure>(function->span, function);
  }
  Nested nested(*this);
  ListBuilder<Parameter> parameters(tree_);
  std::vector<Edit> edits;
  if (At(kPipePipe)) {
    edits.push_back({SpanOf(Take()), "fn()"});
  } else if (At(kFatArrow, 1) && At(kName)) {
    Name name = NameOf(Take());
    parameters.Add({name});
    edits.push_back({name.span.To(SpanOf(Take())), fmt::format("fn({})", name.text)});
  } else {
    TokenKind closer = At(kPipe) ? kPipe : At(kOpenParen) ? kCloseParen : kColon;
    edits.push_back({WithSpace(Take()), "fn("});
    while (!At(closer) && !lost_) {
      parameters.Add(closer == kColon ? Parameter{ParseName("a name")} : ParseParameter(false));
      if (!Eat(kComma)) break;
    }
    uint32_t close = Peek().begin;
    if (!Expect(closer)) return MakeInvalid(begin);
    Eat(kFatArrow);
    edits.push_back({From(close), ")"});
  }
  Span head = From(begin);
  Function function{.parameters = parameters.list()};
  if (Eat(kArrow)) function.result = ParseType();
  function.body = ParseClosureBody(edits);
  function.span = From(begin);
  Mend(Code::kForeignSyntax, head, "a closure is written `fn(x) { x + 1 }`", "write `fn`",
       std::move(edits));
  return Make<Closure>(function.span, Store(function));
}

// Adds the edits that put braces around a body that has none.
const Block* Parser::ParseClosureBody(std::vector<Edit>& edits) {
  if (At(kOpenBrace) && !AtMap(false)) return ParseBlock();
  Nested nested(*this);
  const Expr* value = ParseExpression();
  edits.push_back({value->span.Start(), "{ "});
  edits.push_back({value->span.End(), " }"});
  return Make<Block>(value->span, List<const Statement*>(), value);
}

}  // namespace mog::syntax
