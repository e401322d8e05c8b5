#include "compiler/mochi/check/check.h"
#include "compiler/mochi/check/checker.h"
#include "compiler/mochi/syntax/parser.h"
#include "compiler/parsing/escapes.h"

namespace mog::mochi {

std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& /*host*/,
                                  diagnostics::Diagnostics& diagnostics) {
  parsing::Script script = {sources, max_nesting, diagnostics};
  auto module = std::make_unique<ir::Module>(types, SpellLowered);
  if (Tree tree = Parse(script); tree.root != nullptr) {
    Checker(script, *module).CheckProgram(*tree.root);
  }
  return diagnostics.has_errors() ? nullptr : std::move(module);
}

void Checker::CheckProgram(const Node& program) {
  ir::FunctionId id = NewFunction("<top level>", program.span, {});
  module_.initializer = id;
  Inside inside(*this, id);
  CheckBlock(program);
  b().set_line(0);
  DeliverEvents();
  if (has_tests_) b().CallRuntime(RuntimeFunction::kEndTests, lowered_.Unit());
  b().Return(b().Unit());
}

void Checker::CheckStatement(const Node& node) {
  switch (node.kind) {
    case kBlock:
      return CheckBlock(node);
    case kAssign:
      return CheckAssign(node);
    case kReturn:
      return CheckReturn(node);
    case kIf:
      return CheckIf(node);
    case kFor:
      return CheckFor(node);
    case kTest:
      return CheckTest(node);
    case kExpect:
      return CheckExpect(node);
    case kAgent:
      return CheckBlock(*node[0]);
    case kOn:
      return CheckHandler(node);
    case kField:
      return;
    default:
      CheckExpression(node);
  }
}

void Checker::CheckIf(const Node& node) {
  ir::BlockId done = b().NewBlock();
  size_t count = node.children.size();
  for (size_t i = 0; i + 1 < count; i += 2) {
    ir::BlockId otherwise = b().NewBlock();
    b().Require(CheckAs(*node[i], types_.Of(Sort::kBool)), otherwise);
    CheckBlock(*node[i + 1]);
    b().Jump(done);
    b().Enter(otherwise);
  }
  if (count % 2 == 1) CheckBlock(*node[count - 1]);
  b().Jump(done);
  b().Enter(done);
}

void Checker::CheckFor(const Node& node) {
  Value start = CheckAs(*node[0], Int());
  ForRange(start, CheckAs(*node[1], Int()), [&](Value index) {
    Scope scope(scopes_);
    DeclareValue(node, {Int(), index});
    CheckBlock(*node[2]);
  });
}

// Makes a closure of the block of a test, or of a handler and its event.
Value Checker::CheckDetached(std::string name, const Node& node, const Type* event) {
  std::vector<const ir::Type*> parameters = {lowered_.Code()};
  if (event != nullptr) parameters.push_back(lowered_.Dynamic());
  ir::FunctionId id = NewFunction(std::move(name), node.span, parameters);
  {
    Inside inside(*this, id);
    Scope scope(scopes_);
    Context context = {.in_test = event == nullptr};
    Context* outer = std::exchange(context_, &context);
    if (event != nullptr) DeclareValue(*node[0], {event, Parameters()[1]});
    CheckBlock(*node.children.back());
    b().Return(b().Unit());
    context_ = outer;
  }
  parameters.erase(parameters.begin());
  return b().Emit(Op::kClosure, lowered_.Function(parameters, lowered_.Unit()), {}, IndexOf(id));
}

void Checker::CheckTest(const Node& node) {
  has_tests_ = true;
  Value body = CheckDetached("<test>", node, nullptr);
  b().CallRuntime(RuntimeFunction::kRunTest, lowered_.Unit(),
                  {b().String(parsing::ReadText(node.text).value), body});
}

// A trap ends the test that it happens in.
void Checker::CheckExpect(const Node& node) {
  constexpr size_t kMaxQuoted = 200;
  if (!context_->in_test)
    Fail(Code::kMisplacedDeclaration, node.span, "`expect` belongs in a `test`");
  const Node& condition = *node[0];
  std::vector<Operand> sides;
  if (condition.kind == kChain && condition.children.size() == 2) {
    sides = {CheckExpression(*condition[0]), CheckExpression(*(*condition[1])[0])};
  }
  Operand holds =
      sides.empty() ? CheckExpression(condition) : Apply(*condition[1], sides[0], sides[1]);
  SetLine(node.span);
  If(b().Not(Require(holds, types_.Of(Sort::kBool), condition.span)), [&] {
    std::string_view text = script_.sources.Text(node.span);
    Value written = b().String(text.size() > kMaxQuoted ? "expect" : std::string(text));
    if (sides.empty()) return Trap("`{}` failed", {written});
    Trap("`{}` failed: the left is {} and the right is {}",
         {written, Text(sides[0]), Text(sides[1])});
  });
}

}  // namespace mog::mochi
