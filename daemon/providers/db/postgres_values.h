#pragma once

// Values in PostgreSQL's text form.

#include <postgres_ext.h>

#include <optional>
#include <string>

#include "daemon/providers/db/connection.h"

namespace mog::providers::db {

// The type that lets the server choose.
inline constexpr Oid kInferred = 0;

// An array type's items.
struct Element {
  Oid type = kInferred;
  char delimiter = ',';
};

// Whether it is known here not to be an array.
bool IsScalarType(Oid type);

// `approximate` says that the server may have rounded a `numeric` itself, as it does a quotient.
v1::Value ReadScalar(const char* text, Oid type, const Wanted& wanted, bool approximate);
// Nothing if it is not an array's text.
std::optional<v1::Value> ReadArray(std::string_view text, const Element& element,
                                   const Wanted& wanted);

// The type that the value would have as a literal.
Oid TypeOfParameter(const v1::Value& value);
// Not for null. Bytes are as they are, and a list or a map is JSON.
std::string WriteParameter(const v1::Value& value);
std::string WriteArray(const v1::Value& list, const Element& element);

}  // namespace mog::providers::db
