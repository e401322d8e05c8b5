#pragma once

// The little that must be known of SQL's syntax. Nothing here is relied on for safety.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace mog::providers::db {

// Whether its first word is one that queries start with. It may still write.
bool LooksLikeQuery(std::string_view sql);

// Its first word, if no statement of either database starts with that; otherwise empty.
std::string UnknownFirstWord(std::string_view sql);

// Whether it has one of these lower-case words or symbols, outside quotes and comments.
bool Mentions(std::string_view sql, std::initializer_list<std::string_view> tokens);

// The placeholders, from 0, that stand alone for a list of values: after IN, and after ANY or ALL.
struct ListPlaces {
  std::vector<size_t> in;
  std::vector<size_t> any;
};

ListPlaces FindListPlaces(std::string_view sql);

enum class Boundary { kNone, kBegin, kCommit, kRollback };

// What a statement does to its connection's transaction, going by its first words.
Boundary BoundaryOf(std::string_view sql);

struct NumberedSql {
  std::string text;
  size_t placeholders = 0;
};

// For PostgreSQL: turns each `?` outside quotes and comments into `$N`, and `??` into `?`.
NumberedSql NumberPlaceholders(std::string_view sql);

}  // namespace mog::providers::db
