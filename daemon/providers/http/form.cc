#include "daemon/providers/http/form.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "daemon/crypto/crypto.h"
#include "daemon/providers/http/charset.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::http {
namespace {

using policy::At;

// Each field repeats the names of all that hold it, so a small value could make a vast form.
constexpr size_t kMaxNameBytes = 1024;
constexpr size_t kMaxFields = 50'000;

absl::Status Flatten(const std::string& name, const v1::Value& value, Form& form) {
  if (name.size() > kMaxNameBytes || form.size() > kMaxFields) {
    return Invalid("a form has at most {} fields, with names of {} bytes", kMaxFields,
                   kMaxNameBytes);
  }
  if (value.has_map_value()) {
    for (const v1::Map::Entry& entry : value.map_value().entries()) {
      const std::string& key = entry.key().string_value();
      MOG_RETURN_IF_ERROR(
          Flatten(name.empty() ? key : fmt::format("{}[{}]", name, key), entry.value(), form));
    }
  } else if (value.has_list_value()) {
    for (int index = 0; const v1::Value& item : value.list_value().items()) {
      const bool is_nested = item.has_map_value() || item.has_list_value();
      MOG_RETURN_IF_ERROR(
          Flatten(is_nested ? fmt::format("{}[{}]", name, index) : name, item, form));
      ++index;
    }
  } else if (policy::IsPresent(value)) {
    form.push_back({name, &value, value.has_bytes_value(), name});
  }
  return absl::OkStatus();
}

std::string TextOf(const v1::Value& value) {
  return value.has_string_value() ? value.string_value() : policy::ToJson(value);
}

// As browsers do it.
std::string Quoted(const std::string& text) {
  return '"' +
         absl::StrReplaceAll(text, {{"\"", "%22"}, {"\r", "%0D"}, {"\n", "%0A"}, {"\\", "\\\\"}}) +
         '"';
}

}  // namespace

absl::StatusOr<Form> FormOf(const v1::Value& fields, const v1::Value& files) {
  if (policy::IsPresent(fields) && !fields.has_map_value()) {
    return Invalid("a form is a map or a struct");
  }
  Form form;
  MOG_RETURN_IF_ERROR(Flatten("", fields, form));
  for (const v1::Value& file : files.list_value().items()) {
    const std::string& type = At(file, "content_type").string_value();
    if (std::ranges::any_of(type, absl::ascii_iscntrl)) {
      return Invalid("a file's content_type holds a line break or another control character");
    }
    form.push_back({At(file, "name").string_value(), &At(file, "content"), true,
                    At(file, "filename").string_value(), type});
  }
  return form;
}

absl::StatusOr<std::string> EncodeForm(const Form& form, std::string_view content_type) {
  std::string body;
  for (const FormField& field : form) {
    MOG_ASSIGN_OR_RETURN(const std::string name, EncodeBody(field.name, content_type));
    MOG_ASSIGN_OR_RETURN(const std::string text, EncodeBody(TextOf(*field.value), content_type));
    body += fmt::format("{}{}={}", body.empty() ? "" : "&", policy::PercentEncode(name),
                        policy::PercentEncode(text));
  }
  return body;
}

Multipart EncodeMultipart(const Form& form) {
  // No content can hold what nobody could foresee.
  Multipart out{.boundary = "mogd-" + crypto::RandomHex(16)};
  for (const FormField& field : form) {
    out.body += fmt::format("--{}\r\nContent-Disposition: form-data; name={}", out.boundary,
                            Quoted(field.name));
    if (field.is_file) {
      out.body +=
          fmt::format("; filename={}\r\nContent-Type: {}\r\n\r\n", Quoted(field.filename),
                      field.content_type.empty() ? "application/octet-stream" : field.content_type);
      out.body += field.value->bytes_value();
    } else {
      out.body += "\r\n\r\n" + TextOf(*field.value);
    }
    out.body += "\r\n";
  }
  out.body += fmt::format("--{}--\r\n", out.boundary);
  return out;
}

}  // namespace mog::providers::http
