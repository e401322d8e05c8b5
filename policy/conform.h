#pragma once

// Checks values against types. Both may be hostile: a malformed type is an error, never a crash.

#include <cstdint>
#include <string_view>

#include "mog/ipc/compiler.pb.h"
#include "mog/ipc/declaration.pb.h"
#include "mog/v1/runner.pb.h"
#include "policy/status.h"

namespace mog::policy {

using Structs = google::protobuf::RepeatedPtrField<ipc::Struct>;
using Values = google::protobuf::RepeatedPtrField<v1::Value>;

struct TypeContext {
  // What STRUCT types refer to: a capability's structs, or a module's.
  const Structs& structs;
  uint64_t max_nesting;
  // Set for a provider's reply, which may say more than the script asked for. Otherwise a field
  // that the struct lacks is an error.
  bool drop_unknown_fields = false;
  // Set where the script chose the structs, and the data's names are somebody else's.
  bool match_names = false;
};

// Checks `value` against `type` and brings it to the one form that value.proto gives that type: an
// int becomes a float, a list of ints bytes, nested lists a tensor, the key "7" the int 7, and a
// struct's fields are put in declared order with null for a missing `?T`, unless the struct has
// `others`. An EXPECTED type stands for its fallback. An error names the path from `root`:
// "$.items[2].price: expected float, ...".
absl::Status Conform(v1::Value& value, const ipc::Type& type, const TypeContext& context,
                     std::string_view root = "$");

// Conforms a capability call's arguments, and fills in the defaults. A variadic function has one
// string argument.
absl::Status BindCall(const ipc::Function& function, Values& arguments, const TypeContext& context);

// One conformed value for each of the entry's parameters; one left out has no kind.
absl::StatusOr<Values> BindEntry(const ipc::Entry& entry, v1::Arguments arguments,
                                 const TypeContext& context);

}  // namespace mog::policy
