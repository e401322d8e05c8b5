#include "clients/mog/mcp_tools.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clients/mog/execution.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "compiler/languages/syntaxes.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

using policy::At;
using policy::Put;
using policy::StringValue;

// The official TypeScript SDK drops the whole connection at a message of 10MB.
constexpr size_t kMaxAnswerBytes = size_t{9} << 20;

struct Parameter {
  std::string_view name;
  std::string_view schema;
};

constexpr Parameter kSource = {"source",
                               R"({"type": "string", "description": "The whole script"})"};
constexpr Parameter kLanguage = {"language", R"({"type": "string",
    "description": "The script's language; leave it out for the server's default"})"};
constexpr Parameter kEntry = {"entry", R"({"type": "string",
    "description": "The function to call; the default is main"})"};
constexpr Parameter kArgs = {"args",
                             R"({"anyOf": [{"type": "object"}, {"type": "array", "items": {}}],
    "description": "Arguments for the entry function, by name or in order"})"};

struct Tool {
  std::string_view name;
  std::string_view description;
  std::vector<Parameter> parameters;

  bool Takes(std::string_view parameter) const {
    return std::ranges::count(parameters, parameter, &Parameter::name) > 0;
  }
};

const Tool kTools[] = {
    {"run_script",
     "Runs a script in a sandbox, and gives what it printed and returned. One script can compute, "
     "loop, and make many capability calls at once, so prefer it to many separate tool calls. Call "
     "`describe` before writing the first one: the language differs from those you know.",
     {kSource, kArgs, kEntry, kLanguage}},
    {"check_script",
     "Reports a script's mistakes, with their fixes, without running it.",
     {kSource, kLanguage}},
    {"describe",
     "Gives a short manual of the script language, and the declarations of the capabilities that "
     "scripts may call.",
     {kLanguage}},
};

const Tool* FindTool(std::string_view name) {
  const Tool* found = std::ranges::find(kTools, name, &Tool::name);
  return found == std::end(kTools) ? nullptr : found;
}

v1::Value SchemaOf(const Tool& tool) {
  v1::Value schema = policy::MapValue({{"type", "object"}});
  v1::Value& properties = Put(schema, "properties", policy::MapValue());
  for (const Parameter& parameter : tool.parameters) {
    Put(properties, parameter.name, *policy::ParseJson(parameter.schema));
  }
  if (tool.Takes(kSource.name)) {
    policy::Append(Put(schema, "required", policy::ListValue()), StringValue("source"));
  }
  Put(schema, "additionalProperties", policy::BoolValue(false));
  return schema;
}

absl::Status CheckArguments(const Tool& tool, const v1::Value& arguments) {
  if (policy::IsPresent(arguments) && !arguments.has_map_value()) {
    return Invalid("the arguments of {} must be an object", tool.name);
  }
  for (const v1::Map::Entry& entry : arguments.map_value().entries()) {
    const std::string& name = entry.key().string_value();
    if (!tool.Takes(name)) {
      return Invalid("{} has no argument \"{}\"", tool.name, policy::Excerpt(name));
    }
    if (name != kArgs.name && policy::IsPresent(entry.value()) &&
        !entry.value().has_string_value()) {
      return Invalid("\"{}\" must be a string", name);
    }
  }
  return tool.Takes(kSource.name) && !At(arguments, kSource.name).has_string_value()
             ? Invalid("{} needs \"source\", the text of the script", tool.name)
             : absl::OkStatus();
}

v1::Value Answer(std::string text, bool failed, v1::Value structured = {}) {
  v1::Value answer;
  v1::Value& block = policy::Append(Put(answer, "content", policy::ListValue()),
                                    policy::MapValue({{"type", "text"}}));
  const size_t bytes = policy::ToJson(Put(block, "text", StringValue(std::move(text)))).size();
  if (bytes > kMaxAnswerBytes) {
    return Answer(fmt::format("the script ran, but its answer of {} bytes is over the limit of "
                              "{}MB for an MCP answer; return or print less",
                              bytes, kMaxAnswerBytes >> 20),
                  true);
  }
  if (policy::IsPresent(structured) &&
      bytes + policy::ToJson(structured).size() <= kMaxAnswerBytes) {
    Put(answer, "structuredContent", std::move(structured));
  }
  Put(answer, "isError", policy::BoolValue(failed));
  return answer;
}

std::string AllowedIn(const v1::Manifest& manifest) {
  std::set<std::string> rules;
  for (const v1::Permission& permission : manifest.allow()) {
    if (permission.scopes().empty()) rules.insert(permission.capability());
    for (const std::string& scope : permission.scopes()) {
      rules.insert(permission.capability() + "=" + scope);
    }
  }
  return rules.empty() ? "Scripts may use no capability."
                       : fmt::format("Scripts may use: {}.", fmt::join(rules, ", "));
}

}  // namespace

v1::Value McpTools::List() const {
  v1::Value list = policy::ListValue();
  for (const Tool& tool : kTools) {
    const bool runs = tool.Takes(kArgs.name);
    const std::string description =
        runs ? fmt::format("{} The default language is {}, of {}. {}", tool.description,
                           LanguageIn({}), languages::SyntaxNames(), AllowedIn(settings_.manifest))
             : std::string(tool.description);
    v1::Value& entry =
        policy::Append(list, policy::MapValue({{"name", tool.name}, {"description", description}}));
    Put(entry, "inputSchema", SchemaOf(tool));
    Put(Put(entry, "annotations", policy::MapValue()), "readOnlyHint", policy::BoolValue(!runs));
  }
  return list;
}

bool McpTools::Has(std::string_view name) { return FindTool(name) != nullptr; }

v1::Value McpTools::Failure(std::string text) {
  return Answer(policy::ToValidUtf8(std::move(text)), true);
}

v1::Value McpTools::Call(std::string_view name, v1::Value arguments,
                         const std::atomic<bool>& cancelled) const {
  const absl::Status valid = CheckArguments(*FindTool(name), arguments);
  absl::StatusOr<v1::Value> answer = !valid.ok()              ? valid
                                     : name == "run_script"   ? Run(std::move(arguments), cancelled)
                                     : name == "check_script" ? Check(std::move(arguments))
                                                              : Describe(arguments);
  return answer.ok() ? *std::move(answer) : Failure(std::string(MessageOf(answer.status())));
}

std::string McpTools::LanguageIn(const v1::Value& arguments) const {
  const std::string& named = At(arguments, kLanguage.name).string_value();
  return !named.empty() ? named : !settings_.language.empty() ? settings_.language : "mog";
}

v1::Program McpTools::ProgramIn(v1::Value& arguments) const {
  v1::Program program;
  program.set_language(LanguageIn(arguments));
  program.set_source(std::move(*policy::Take(arguments, kSource.name).mutable_string_value()));
  return program;
}

absl::StatusOr<v1::Value> McpTools::Run(v1::Value arguments,
                                        const std::atomic<bool>& cancelled) const {
  v1::RunRequest request;
  *request.mutable_program() = ProgramIn(arguments);
  *request.mutable_manifest() = settings_.manifest;
  request.set_entry(At(arguments, kEntry.name).string_value());
  request.set_auto_fix(settings_.auto_fix);
  if (v1::Value given = policy::Take(arguments, kArgs.name); policy::IsPresent(given)) {
    // Models often send a structured argument as its JSON text.
    absl::StatusOr<v1::Arguments> args = given.has_string_value()
                                             ? ParseArguments(given.string_value())
                                             : ToArguments(std::move(given));
    MOG_RETURN_IF_ERROR(Within("args", args.status()));
    *request.mutable_args() = *std::move(args);
  }
  v1::RunResult result;
  const auto keep = [&](v1::ExecuteResponse& event) { return Keep(event, result); };
  MOG_ASSIGN_OR_RETURN(const v1::RunResult end,
                       connection_.Execute(std::move(request), keep, &cancelled));
  result.MergeFrom(end);
  std::string text = TextForModel(result);
  return Answer(std::move(text), end.outcome() != v1::OUTCOME_OK, RunReport(std::move(result), {}));
}

absl::StatusOr<v1::Value> McpTools::Check(v1::Value arguments) const {
  v1::CheckRequest request;
  *request.mutable_program() = ProgramIn(arguments);
  *request.mutable_manifest() = settings_.manifest;
  MOG_ASSIGN_OR_RETURN(const v1::CheckResponse response, connection_.Check(request));
  return Answer(TextForModel(response), !response.ok(), CheckReport(response, {}));
}

absl::StatusOr<v1::Value> McpTools::Describe(const v1::Value& arguments) const {
  v1::DescribeRequest request;
  request.set_language(LanguageIn(arguments));
  *request.mutable_manifest() = settings_.manifest;
  MOG_ASSIGN_OR_RETURN(const v1::DescribeResponse response, connection_.Describe(request));
  return Answer(
      fmt::format("{}\n\n# Capabilities\n\n{}\n\n{}", policy::Trim(response.language_card()),
                  AllowedIn(settings_.manifest), response.capabilities()),
      false);
}

}  // namespace mog::cli
