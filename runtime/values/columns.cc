#include "runtime/values/columns.h"

#include <algorithm>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/future.h"
#include "runtime/values/map.h"
#include "runtime/values/tensors.h"
#include "runtime/values/typed.h"

namespace mog::runtime {
namespace {

Word NothingToCall() { TrapWith("the function in this field was never set"); }

// A reference is never null unless it is optional, so every kind needs some value.
Word InitialValue(const TypeInfo& type) {
  static const Closure kUnset{reinterpret_cast<const void*>(&NothingToCall)};
  switch (type.kind) {
    case Kind::kString:
      return ToWord(NewString({}));
    case Kind::kDynamic:
      return abi::kNullWord;
    case Kind::kArray:
      return ToWord(NewArray(ElementOf(type).kind, 0));
    case Kind::kMap:
      return ToWord(NewMap(TypeAt(type.key).kind, ElementOf(type).kind, 0));
    case Kind::kRecord: {
      Word* record = NewRecord(type);
      std::ranges::transform(Items(type.fields), record, [](const abi::FieldInfo& field) {
        return InitialValue(TypeAt(field.type));
      });
      return ToWord(record);
    }
    case Kind::kResult:
      return ToWord(Failure("the result in this field was never set"));
    case Kind::kFunction:
      return ToWord(&kUnset);
    case Kind::kFuture:
      return ToWord(
          New(Future{.state = Future::State::kDone, .value = InitialValue(ElementOf(type))}));
    case Kind::kTensor:
      return ToWord(NewTensor(ElementOf(type).kind, std::array<int64_t, 1>{0}));
    case Kind::kColumns:
      return ToWord(ColumnsNew(TypeId{type.element}, 0));
    default:
      return 0;
  }
}

// `fill` is given each zeroed column, its field's type and its index.
template <typename Fill>
Columns* NewColumns(const TypeInfo& record, int64_t size, const Fill& fill) {
  const auto fields = Items(record.fields);
  auto* columns = reinterpret_cast<Columns*>(NewItems<Word>(1 + fields.size()));
  columns->size = size;
  for (size_t index = 0; index < fields.size(); ++index) {
    const TypeInfo& type = TypeAt(fields[index].type);
    Array* column = ArrayFilled(type.kind, size, 0);
    ColumnsOf(columns)[index] = column;
    fill(column, type, index);
  }
  return columns;
}

}  // namespace

Word* NewRecord(const TypeInfo& type) {
  Word* record = NewItems<Word>(std::max(type.fields.count, 1U));
  if (type.declared != 0) record[type.declared] = abi::kNullWord;
  return record;
}

Word CopyRow(const TypeInfo& record, const Columns* columns, int64_t row) {
  Word* fields = NewRecord(record);
  for (uint32_t index = 0; index < record.fields.count; ++index) {
    fields[index] = ItemAt(ColumnsOf(columns)[index], row);
  }
  return ToWord(fields);
}

Columns* ColumnsFromRows(const TypeInfo& record, const Array* rows) {
  return NewColumns(record, rows->size, [&](Array* column, const TypeInfo& type, size_t field) {
    for (int64_t row = 0; row < rows->size; ++row) {
      StoreElement(type.kind, column->data, row, References<Word>(rows)[row][field]);
    }
  });
}

Columns* ColumnsNew(TypeId record, int64_t size) {
  return NewColumns(TypeAt(record), size, [&](Array* column, const TypeInfo& type, size_t) {
    for (int64_t row = 0; abi::IsReference(type.kind) && row < size; ++row) {
      StoreElement(type.kind, column->data, row, InitialValue(type));
    }
  });
}

}  // namespace mog::runtime
