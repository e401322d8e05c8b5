#pragma once

#include <cstdint>

#include "runtime/library/csv_reader.h"
#include "runtime/values/typed.h"

namespace mog::runtime {

inline constexpr size_t kNoColumn = SIZE_MAX;

// For each field, its column or kNoColumn.
using CsvColumns = Vector<size_t, 16, Content::kLeaf>;

struct CsvHeaderPlace {
  char separator;
  // How many rows come before it, such as a title.
  size_t row;
};

// Of the first rows, with any separator, the one that names the most of the record's fields.
CsvHeaderPlace FindCsvHeader(std::string_view text, const TypeInfo& record);

// Matches the reader's current row with the fields. Gives null, or why it will not do.
const Result* MatchCsvHeader(const CsvReader& header, const TypeInfo& record, CsvColumns& columns);

}  // namespace mog::runtime
