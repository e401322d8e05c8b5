#pragma once

#include "policy/conform.h"

namespace mog::providers::model {

// A JSON Schema for the type that a script expects. Its root is an object, as the APIs require.
struct Schema {
  // Empty if any JSON object will do.
  v1::Value json;
  // Whether every object in it is closed and none is recursive, so that an API can enforce it.
  bool strict = true;
  // Whether the answer is the root's property "value".
  bool wrapped = false;
};

absl::StatusOr<Schema> SchemaOf(const ipc::Type& type, const policy::Structs& structs);

}  // namespace mog::providers::model
