// Structs of arrays.

#pragma once

#include "runtime/run/functions.h"

namespace mog::runtime {

inline Array** ColumnsOf(const Columns* columns) {
  return As<Array*>(ToWord(columns) + sizeof(Columns));
}

// Its declared fields are zeroed.
Word* NewRecord(const TypeInfo& type);

Word CopyRow(const TypeInfo& record, const Columns* columns, int64_t row);
Columns* ColumnsFromRows(const TypeInfo& record, const Array* rows);

}  // namespace mog::runtime
