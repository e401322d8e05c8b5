#pragma once

// Reading a JSON Schema, which may hold anything.

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "mog/v1/value.pb.h"

namespace mog::providers::tools {

inline constexpr int kMaxDepth = 16;

// The JSON types that a schema allows, as far as it says.
std::set<std::string_view> JsonTypesOf(const v1::Value& schema);
// Its `anyOf` or `oneOf`.
const v1::List& OptionsOf(const v1::Value& schema);
bool IsRequired(const v1::Value& object, const std::string& property);

enum class Others {
  kRefused,
  // It says nothing of them. One in a call is then more likely a slip than meant.
  kUnmentioned,
  kInvited,
};

// What an object's schema says of members besides its `properties`.
Others OthersOf(const v1::Value& object);

// One document, which must outlive this.
class Schema {
 public:
  explicit Schema(const v1::Value& root) : root_(root) {}

  // Follows references within the document, and an `allOf` of one.
  const v1::Value& Resolve(const v1::Value& start);
  // The same, and past a union with null.
  const v1::Value& WithoutNull(const v1::Value& start);
  bool AllowsNull(const v1::Value& start);

 private:
  const v1::Value& Follow(const std::string& reference);

  const v1::Value& root_;
  std::map<std::string, const v1::Value*> references_;
};

}  // namespace mog::providers::tools
