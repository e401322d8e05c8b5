#include <fmt/format.h>

#include <algorithm>

#include "compiler/cognos/check/lowering.h"
#include "compiler/dynamic/intrinsics.h"

namespace mog::cognos {
namespace {

using Mistake = diagnostics::Code;

constexpr std::string_view kMethodPrefix = "_method_";

std::string Signature(const Node& call, const Node& callee) {
  std::vector<std::string_view> names;
  for (const Node* parameter : callee.From(call.kind == Form::kMethod ? 3 : 2)) {
    names.push_back(parameter->text);
  }
  return fmt::format("{}({})", call.text, fmt::join(names, ", "));
}

bool IsNamed(const Node* argument) { return argument->kind == Form::kNamed; }

}  // namespace

Value Lowering::Abandon(const Node& call) {
  for (const Node* argument : call.children) Expression(*argument);
  return d.Null();
}

std::optional<Lowering::Values> Lowering::Bind(const Node& call, const Node& callee) {
  auto refuse = [&](const Node& where, const std::string& why) {
    unit_.Report(Mistake::kWrongArguments, where, Signature(call, callee) + " " + why);
    Abandon(call);
    return std::nullopt;
  };
  std::span<const Node* const> parameters = callee.From(2);
  bool takes_rest = parameters.size() == 1 && (*parameters[0])[0]->text == "Rest";
  if (takes_rest && std::ranges::none_of(call.children, IsNamed)) {
    return Values{List(call.children.size(), [&](size_t i) { return Expression(*call[i]); })};
  }
  std::vector<size_t> places;
  for (const Node* argument : call.children) {
    size_t place = places.size();
    if (IsNamed(argument)) {
      place = std::ranges::find(parameters, argument->text, &Node::text) - parameters.begin();
      if (place == parameters.size() || takes_rest) {
        return refuse(*argument, fmt::format("has no parameter '{}'", argument->text));
      }
    } else if (place > 0 && IsNamed(call[place - 1])) {
      return refuse(*argument, "is given an argument without a name after one with a name");
    } else if (place == parameters.size()) {
      return refuse(*argument, "is given too many arguments");
    }
    if (std::ranges::count(places, place) > 0) {
      return refuse(*argument, fmt::format("is given '{}' twice", argument->text));
    }
    places.push_back(place);
  }
  Values values(parameters.size());
  for (size_t place = 0; place < parameters.size(); ++place) {
    if (std::ranges::count(places, place) > 0) continue;
    const Node* fallback = (*parameters[place])[1];
    if (fallback == nullptr) {
      return refuse(call, fmt::format("needs the argument '{}'", parameters[place]->text));
    }
    values[place] = Expression(*fallback);
  }
  for (size_t i = 0; i < places.size(); ++i) values[places[i]] = Expression(*call[i]);
  return values;
}

Value Lowering::CallFlow(const Node& call) {
  if (in_library_ && dynamic::IsIntrinsic(call.text)) {
    Values arguments;
    for (const Node* argument : call.children) arguments.push_back(Expression(*argument));
    return dynamic::CallIntrinsic(*this, call.text, arguments);
  }
  auto own = in_library_ ? unit_.flows.end() : unit_.flows.find(call.text);
  const Node* callee = own != unit_.flows.end()             ? own->second.node
                       : in_library_ || call.text[0] != '_' ? Library().Find(call.text)
                                                            : nullptr;
  if (callee == nullptr) {
    std::string hint = unit_.Suggest(call.text, [&] {
      std::vector<std::string_view> names = Library().Names();
      std::erase_if(names, [](std::string_view name) { return name[0] == '_'; });
      for (const auto& [name, flow] : unit_.flows) names.push_back(name);
      return names;
    });
    if (call.text == "len") hint = "\nhint: write value.length";
    unit_.Report(Mistake::kUnknownName, call,
                 fmt::format("unknown flow or builtin '{}'{}", call.text, hint));
    return Abandon(call);
  }
  std::optional<Values> arguments = Bind(call, *callee);
  if (!arguments) return d.Null();
  At(call);
  if (own != unit_.flows.end()) return CallBoxed(own->second.function, *arguments);
  // Only a call that may offer tools has anything to do with that capability.
  bool may_offer =
      call.text == "think" && (call.children.size() == arguments->size() ||
                               std::ranges::count(call.children, "tools", &Node::text));
  if (may_offer) arguments->back() = CallLibrary("_offers", {arguments->back()});
  return CallLibrary(call.text, *arguments);
}

Value Lowering::CallMethod(const Node& call) {
  const Node* callee = Library().Find(fmt::format("{}{}", kMethodPrefix, call.text));
  if (callee == nullptr) {
    std::vector<std::string_view> methods;
    for (std::string_view name : Library().Names()) {
      if (name.starts_with(kMethodPrefix)) methods.push_back(name.substr(kMethodPrefix.size()));
    }
    unit_.Report(Mistake::kUnknownMember, call,
                 fmt::format("no value has a method '{}'\nhint: the methods are {}", call.text,
                             fmt::join(methods, ", ")));
    return Abandon(call);
  }
  std::optional<Values> arguments = Bind(call, *callee);
  At(call);
  return arguments ? CallLibrary(callee->text, *arguments) : d.Null();
}

}  // namespace mog::cognos
