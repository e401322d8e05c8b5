// Presents any value as plain data: nulls, bools, numbers, strings, lists and maps.
//
// A Sink has these members. Each `content` is a function that presents what is inside.
//   void Null();  void Bool(bool);  void Number(Kind, Word);  void Text(Str);
//   void List(int64_t size, content);
//   void Item(int64_t index, content);
//   void Map(int64_t size, content);
//   void Entry(int64_t index, Typed key, content);
//   void Field(int64_t index, std::string_view name, content);
//   bool TakeWhole(Typed);  // For a dynamic value, array or tensor that it has a better form for.
//   bool KeepsGaps();       // Whether a field of a tool's object that was not given is left out.
//   static constexpr std::string_view kPurpose;  // Completes "a function cannot be ...".

#pragma once

#include <cstdint>

#include "runtime/values/arrays.h"
#include "runtime/values/columns.h"
#include "runtime/values/failure.h"
#include "runtime/values/map.h"
#include "runtime/values/tensors.h"
#include "runtime/values/typed.h"

namespace mog::runtime {

// Allocates nothing itself.
template <typename Sink>
class Exporter {
 public:
  explicit Exporter(Sink& sink) : sink_(sink) {}

  void Export(const TypeInfo& type, Word word) {
    if (abi::IsNumber(type.kind)) return sink_.Number(type.kind, word);
    switch (type.kind) {
      case Kind::kUnit:
        return sink_.Null();
      case Kind::kBool:
        return sink_.Bool(word != 0);
      case Kind::kString:
        return sink_.Text(As<String>(word));
      case Kind::kDynamic: {
        if (sink_.TakeWhole({&type, word})) return;
        const Typed content = Resolve(type, word);
        return Export(*content.type, content.word);
      }
      case Kind::kOptional:
        if (word == 0) return sink_.Null();
        return Export(ElementOf(type), Unwrap(ElementOf(type).kind, word));
      case Kind::kFunction:
        TrapWith("a function cannot be ", Sink::kPurpose);
      case Kind::kFuture:
        TrapWith("a future cannot be ", Sink::kPurpose);
      default:
        if (sink_.TakeWhole({&type, word})) return;
        Nested({&type, word}, [&] { ExportContainer(type, word); });
    }
  }

 private:
  template <typename Content>
  void Nested(Typed container, const Content& content) {
    if (++depth_ > limits.nesting) {
      TrapIfCyclic(container, Sink::kPurpose);
      ExceedLimit(Limit::kNesting);
    }
    content();
    --depth_;
  }

  void ExportContainer(const TypeInfo& type, Word word) {
    switch (type.kind) {
      case Kind::kArray: {
        const auto* array = As<Array>(word);
        const TypeInfo& element = ElementOf(type);
        return ExportList(array->size,
                          [&](int64_t index) { Export(element, ItemAt(array, index)); });
      }
      case Kind::kMap:
        return ExportMap(type, As<Map>(word));
      case Kind::kRecord:
        return ExportRecord(type, [&](size_t field) { return As<Word>(word)[field]; });
      case Kind::kResult:
        return ExportResult(type, As<Result>(word));
      case Kind::kTensor:
        return ExportTensor(As<Tensor>(word), ShapeOf(As<Tensor>(word)), 0);
      default:
        return ExportColumns({&type, word});
    }
  }

  template <typename ExportItem>
  void ExportList(int64_t size, const ExportItem& export_item) {
    sink_.List(size, [&] {
      for (int64_t index = 0; index < size; ++index) sink_.Item(index, [&] { export_item(index); });
    });
  }

  void ExportMap(const TypeInfo& type, const Map* map) {
    sink_.Map(map->size, [&] { ExportEntries(type, map, 0); });
  }

  void ExportEntries(const TypeInfo& type, const Map* map, int64_t index) {
    for (const Map::Entry& entry : map->all_entries()) {
      if (!entry.live()) continue;
      sink_.Entry(index++, {&TypeAt(type.key), entry.key},
                  [&] { Export(ElementOf(type), entry.value); });
    }
  }

  template <typename FieldAt>
  void ExportRecord(const TypeInfo& type, const FieldAt& field_at) {
    const auto fields = DeclaredFields(type);
    const bool keeps_gaps = type.declared != 0 && sink_.KeepsGaps();
    sink_.Map(fields.size(), [&] {
      int64_t count = 0;
      for (size_t index = 0; index < fields.size(); ++index) {
        const TypeInfo& field = TypeAt(fields[index].type);
        if (keeps_gaps && field.kind == Kind::kOptional && field_at(index) == 0 &&
            (field_at(abi::GivenWord(type.declared, index)) & abi::GivenBit(index)) == 0) {
          continue;
        }
        sink_.Field(count++, View(fields[index].name), [&] { Export(field, field_at(index)); });
      }
      if (type.declared != 0) ExportOthers(type, As<Dynamic>(field_at(type.declared)), count);
    });
  }

  void ExportOthers(const TypeInfo& record, Dyn others, int64_t count) {
    const Typed content = ContentOf(others);
    if (content.kind() == Kind::kUnit) return;
    if (content.kind() != Kind::kMap) {
      TrapWith("the field ", Quoted{View(Items(record.fields)[record.declared].name)}, " of ",
               View(record.name), " must be an object or null");
    }
    ExportEntries(kObjectType, As<Map>(content.word), count);
  }

  void ExportResult(const TypeInfo& type, const Result* result) {
    const bool ok = result->error == nullptr;
    sink_.Map(1, [&] {
      sink_.Field(0, ok ? "ok" : "err", [&] {
        Export(ok ? ElementOf(type) : kStringType, ok ? result->value : ToWord(result->error));
      });
    });
  }

  void ExportTensor(const Tensor* tensor, Extents shape, int64_t start) {
    if (shape.empty()) {
      return sink_.Number(tensor->element, LoadElement(tensor->element, tensor->data, start));
    }
    const int64_t stride = ItemSize(shape);
    ExportList(shape[0], [&](int64_t index) {
      ExportTensor(tensor, shape.subspan(1), start + index * stride);
    });
  }

  void ExportColumns(Typed value) {
    const auto* columns = As<Columns>(value.word);
    ExportList(columns->size, [&](int64_t row) {
      const auto field_at = [&](size_t field) { return ItemAt(ColumnsOf(columns)[field], row); };
      Nested(value, [&] { ExportRecord(ElementOf(*value.type), field_at); });
    });
  }

  Sink& sink_;
  uint64_t depth_ = 0;
};

}  // namespace mog::runtime
