#include "daemon/providers/http/message.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "daemon/providers/http/charset.h"
#include "daemon/providers/http/form.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::http {
namespace {

absl::Status CheckHeader(const Headers::value_type& header) {
  const auto& [name, value] = header;
  if (!IsToken(name)) {
    return Invalid("\"{}\" is not a header name", policy::Printable(policy::Excerpt(name)));
  }
  if (std::ranges::any_of(value, [](char c) { return absl::ascii_iscntrl(c) && c != '\t'; })) {
    return Invalid("the header {} holds a line break or another control character",
                   policy::Excerpt(name));
  }
  // These would send the request elsewhere, change its method or hide a second one inside it.
  if (IsNamed(header, {"host", "content-length", "transfer-encoding", "connection", "upgrade",
                       "proxy-authorization", "x-http-method-override"})) {
    return Invalid("a script cannot set the header {}", name);
  }
  return absl::OkStatus();
}

// `type` is the Content-Type, which this fills in or completes.
absl::StatusOr<std::string> FormBody(const v1::Value& fields, const v1::Value& files,
                                     std::string& type) {
  MOG_ASSIGN_OR_RETURN(const Form form, FormOf(fields, files));
  const bool has_file = std::ranges::any_of(form, &FormField::is_file);
  const std::string media =
      type.empty() ? (has_file ? kMultipartForm : kEncodedForm) : MediaTypeOf(type);
  if (media == kMultipartForm) {
    Multipart multipart = EncodeMultipart(form);
    type = fmt::format("{}; boundary={}", media, multipart.boundary);
    return std::move(multipart.body);
  }
  if (media != kEncodedForm || has_file) {
    return Invalid("{} cannot be sent as {}; leave the Content-Type out",
                   has_file ? "files" : "a form", policy::Excerpt(media));
  }
  type = type.empty() ? media : type;
  return EncodeForm(form, type);
}

bool HasForm(const Call& call) {
  return policy::IsPresent(call.Argument("form")) ||
         !call.Argument("files").list_value().items().empty();
}

absl::StatusOr<std::string> PlainBody(Run& run, const v1::Value& body, std::string& type) {
  if (body.has_string_value() || !policy::IsPresent(body)) {
    return EncodeBody(body.string_value(), type);
  }
  type = type.empty() ? "application/json" : type;
  const std::string media = MediaTypeOf(type);
  if (body.has_list_value() && (media.ends_with("ndjson") || media.ends_with("jsonl"))) {
    std::string lines;
    for (const v1::Value& item : body.list_value().items()) {
      lines += policy::ToJson(item) + "\n";
    }
    return EncodeBody(std::move(lines), type);
  }
  if (media.find("json") == media.npos && media != "text/plain") {
    run.Warn("body-type", fmt::format("a body was sent as JSON, though its Content-Type is {}; "
                                      "give a string or a [u8]",
                                      policy::Excerpt(media)));
  }
  return EncodeBody(policy::ToJson(body), type);
}

absl::StatusOr<std::string> MakeBody(Run& run, const Call& call, std::string& type) {
  const v1::Value& body = call.Argument("body");
  const v1::Value& files = call.Argument("files");
  if (HasForm(call)) {
    if (policy::IsPresent(body)) {
      return Invalid("give either a body, or `form:` and `files:`");
    }
    return FormBody(call.Argument("form"), files, type);
  }
  const std::string media = MediaTypeOf(type);
  const bool is_data = body.has_map_value() || body.has_list_value();
  return is_data && (media == kEncodedForm || media == kMultipartForm) ? FormBody(body, files, type)
                                                                       : PlainBody(run, body, type);
}

absl::StatusOr<std::shared_ptr<const std::string>> BodyOf(Run& run, const Call& call,
                                                          std::string& type) {
  const v1::Value& body = call.Argument("body");
  const bool is_bytes = body.has_bytes_value();
  if (HasForm(call) || !(is_bytes || (body.has_string_value() && MeansUtf8(type)))) {
    MOG_ASSIGN_OR_RETURN(std::string made, MakeBody(run, call, type));
    return std::make_shared<const std::string>(std::move(made));
  }
  if (type.empty()) {
    type = is_bytes ? "application/octet-stream" : "text/plain; charset=utf-8";
  }
  // It has no owner. The arguments stay, since an approval may yet show them.
  return std::shared_ptr<const std::string>(std::shared_ptr<void>(),
                                            is_bytes ? &body.bytes_value() : &body.string_value());
}

}  // namespace

bool IsNamed(const Headers::value_type& header, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, policy::Lower(header.first)) > 0;
}

absl::StatusOr<Message> MessageFor(Run& run, const Call& call) {
  Message message{.method = policy::Upper(call.function->name())};
  for (const v1::Map::Entry& entry : call.Argument("headers").map_value().entries()) {
    message.headers.emplace_back(entry.key().string_value(), entry.value().string_value());
    MOG_RETURN_IF_ERROR(CheckHeader(message.headers.back()));
  }
  if (call.Argument("body").kind_case() == v1::Value::KIND_NOT_SET) {
    return message;
  }
  const auto is_type = [](const auto& header) { return IsNamed(header, {"content-type"}); };
  const auto given = std::ranges::find_if(message.headers, is_type);
  std::string type = given == message.headers.end() ? "" : given->second;
  MOG_ASSIGN_OR_RETURN(message.body, BodyOf(run, call, type));
  if (given != message.headers.end()) {
    given->second = std::move(type);
  } else if (!type.empty()) {
    message.headers.emplace_back("Content-Type", std::move(type));
  }
  return message;
}

}  // namespace mog::providers::http
