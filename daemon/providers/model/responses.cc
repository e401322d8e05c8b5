// OpenAI's Responses format. Nothing is stored at the service, so its reasoning travels encrypted.

#include "daemon/providers/model/dialect.h"
#include "daemon/providers/model/turn.h"
#include "policy/json.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::Append;
using policy::At;
using policy::MapValue;
using policy::Put;

void CopyText(const v1::Value& from, std::string_view key, v1::Value& to) {
  if (At(from, key).has_string_value()) {
    Put(to, key, At(from, key));
  }
}

// The service knows which item followed a piece of reasoning by its id, and insists on it.
void AddText(const Part& part, v1::Value& input) {
  v1::Value& item = Append(input, MapValue({{"role", "assistant"}}));
  CopyText(*part.about, "phase", item);
  if (!At(*part.about, "id").has_string_value()) {
    Put(item, "content", policy::StringValue(std::string(part.text)));
    return;
  }
  CopyText(*part.about, "id", item);
  Put(item, "type", policy::StringValue("message"));
  Put(item, "status", policy::StringValue("completed"));
  Put(Append(Put(item, "content", {}), MapValue({{"type", "output_text"}, {"text", part.text}})),
      "annotations", policy::ListValue());
}

void AddAssistantItems(const v1::Value& message, v1::Value& input) {
  for (const Part& part : PartsOf(message)) {
    if (part.kind == Part::Kind::kText) {
      AddText(part, input);
    } else if (part.kind == Part::Kind::kCall) {
      v1::Value& call =
          Append(input, MapValue({{"type", "function_call"},
                                  {"call_id", At(*part.value, "id").string_value()},
                                  {"name", At(*part.value, "name").string_value()},
                                  {"arguments", policy::ToJson(At(*part.value, "arguments"))}}));
      CopyText(*part.about, "id", call);
    } else if (At(*part.value, "type").string_value() == "reasoning") {
      Append(input, *part.value);
    }
  }
}

v1::Value InputFor(const Conversation& conversation) {
  v1::Value input = policy::ListValue();
  // Not as `instructions`: the format "json_object" wants the word JSON in the input.
  if (!conversation.system.empty()) {
    Append(input, MapValue({{"role", "system"}, {"content", conversation.system}}));
  }
  for (const v1::Value& message : conversation.messages.list_value().items()) {
    const std::string& role = At(message, "role").string_value();
    const std::string& content = At(message, "content").string_value();
    if (role == "assistant") {
      AddAssistantItems(message, input);
    } else if (role == "tool") {
      Append(input, MapValue({{"type", "function_call_output"},
                              {"call_id", At(message, "tool_call_id").string_value()},
                              {"output", content}}));
    } else {
      Append(input, MapValue({{"role", role}, {"content", content}}));
    }
  }
  return input;
}

v1::Value FormatFor(const Schema& schema) {
  if (!schema.json.has_map_value()) {
    return MapValue({{"type", "json_object"}});
  }
  v1::Value format = MapValue({{"type", "json_schema"}, {"name", "answer"}});
  Put(format, "schema", schema.json);
  Put(format, "strict", policy::BoolValue(schema.strict));
  return format;
}

v1::Value RequestFor(const config::Model& model, const Conversation& conversation) {
  v1::Value request = MapValue({{"model", model.model}});
  Put(request, "input", InputFor(conversation));
  Put(request, "store", policy::BoolValue(false));
  if (conversation.goes_on) {
    Append(Put(request, "include", {}), policy::StringValue("reasoning.encrypted_content"));
  }
  v1::Value tools;
  for (const v1::Value& tool : conversation.tools.list_value().items()) {
    v1::Value& sent = Append(tools, tool);
    Put(sent, "type", policy::StringValue("function"));
    // Otherwise the service makes every parameter required.
    Put(sent, "strict", policy::BoolValue(false));
  }
  if (tools.has_list_value()) {
    Put(request, "tools", std::move(tools));
  }
  Put(request, "max_output_tokens", policy::UnsignedValue(conversation.max_tokens));
  if (conversation.temperature) {
    Put(request, "temperature", policy::FloatValue(*conversation.temperature));
  }
  if (conversation.schema) {
    Put(Put(request, "text", MapValue()), "format", FormatFor(*conversation.schema));
  }
  return request;
}

void ReadEnd(const v1::Value& response, Answer& answer) {
  const std::string& status = At(response, "status").string_value();
  const std::string& reason = At(At(response, "incomplete_details"), "reason").string_value();
  if (reason == "max_output_tokens") {
    answer.end = Answer::End::kCutOff;
  } else if (reason == "content_filter") {
    answer.end = Answer::End::kRefused;
    answer.cause = "the content filter stopped it";
  } else if (status != "completed") {
    answer.end = Answer::End::kBroken;
    answer.cause = status.empty() ? "it has no status" : "its status is " + status;
    answer.cause += reason.empty() ? "" : ": " + reason;
  }
}

void ReadMessage(const v1::Value& item, Answer& answer, v1::Value& parts) {
  const size_t start = answer.text.size();
  for (const v1::Value& piece : At(item, "content").list_value().items()) {
    if (At(piece, "type").string_value() == "refusal") {
      answer.end = Answer::End::kRefused;
      answer.cause = At(piece, "refusal").string_value();
    }
    answer.text += At(piece, "text").string_value();
  }
  v1::Value about;
  CopyText(item, "id", about);
  CopyText(item, "phase", about);
  NoteText(parts, answer.text.size() - start, std::move(about));
  if (At(item, "phase").string_value() == "commentary") {
    answer.preamble_bytes = answer.text.size();
  }
}

absl::StatusOr<Answer> AnswerOf(const v1::Value& response) {
  Answer answer;
  ReadEnd(response, answer);
  if (answer.end == Answer::End::kNormal && !At(response, "output").has_list_value()) {
    return Failed("the response has no output");
  }
  v1::Value parts;
  for (const v1::Value& item : At(response, "output").list_value().items()) {
    const std::string& type = At(item, "type").string_value();
    if (answer.end == Answer::End::kNormal && At(item, "status").string_value() == "incomplete") {
      answer.end = Answer::End::kCutOff;
    }
    if (type == "message") {
      ReadMessage(item, answer, parts);
    } else if (type == "reasoning") {
      NoteThought(parts, item);
    } else if (type == "function_call" && answer.end == Answer::End::kNormal) {
      MOG_RETURN_IF_ERROR(AddToolCall(answer, At(item, "call_id").string_value(),
                                      At(item, "name").string_value(), At(item, "arguments"))
                              .status());
      v1::Value about;
      CopyText(item, "id", about);
      NoteCall(parts, std::move(about));
    }
  }
  Put(answer.state, "parts", std::move(parts));
  return answer;
}

}  // namespace

const Dialect kResponses = {"/responses", BearerHeaders, RequestFor, AnswerOf};

}  // namespace mog::providers::model
