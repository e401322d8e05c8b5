#pragma once

// HTML's two ways to send a form.

#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/value.pb.h"
#include "policy/status.h"

namespace mog::providers::http {

inline constexpr char kEncodedForm[] = "application/x-www-form-urlencoded";
inline constexpr char kMultipartForm[] = "multipart/form-data";

struct FormField {
  std::string name;
  // A scalar or bytes, in the call's arguments.
  const v1::Value* value;
  bool is_file = false;
  std::string filename;
  std::string content_type;
};

using Form = std::vector<FormField>;

// An array repeats its name, a map's members are `name[key]`, and none is left out. `files` is a
// list of http.File.
absl::StatusOr<Form> FormOf(const v1::Value& fields, const v1::Value& files);

absl::StatusOr<std::string> EncodeForm(const Form& form, std::string_view content_type);

struct Multipart {
  std::string boundary;
  std::string body;
};

Multipart EncodeMultipart(const Form& form);

}  // namespace mog::providers::http
