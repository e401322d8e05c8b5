#include "runtime/data/dynamic.h"

#include <utility>

#include "runtime/data/exporter.h"
#include "runtime/data/importer.h"
#include "runtime/values/numbers.h"
#include "runtime/values/print.h"

namespace mog::runtime {
namespace {

class DynamicSink {
 public:
  static constexpr std::string_view kPurpose = "converted";

  Dyn result() const { return result_; }

  void Null() { result_ = DynamicNull(); }
  void Bool(bool value) { result_ = DynamicBool(value); }
  void Text(Str text) { result_ = NewDynamic(kStringType, ToWord(text)); }

  void Number(Kind kind, Word number) {
    if (abi::IsFloat(kind)) {
      result_ = NewDynamic(kFloatType, ConvertNumber(kind, Kind::kF64, number));
    } else {
      result_ = NewDynamic(IntegerFits(kind, Kind::kI64, number) ? kIntType : kUintType, number);
    }
  }

  void List(int64_t size, const auto& content) {
    Fill(kListType, ToWord(NewArray(Kind::kDynamic, size)), content);
  }

  void Item(int64_t, const auto& content) {
    content();
    PushReference(As<Array>(container_), result_);
  }

  void Map(int64_t size, const auto& content) {
    Fill(kObjectType, ToWord(NewMap(Kind::kString, Kind::kDynamic, size)), content);
  }

  void Entry(int64_t, Typed key, const auto& content) {
    content();
    SetMember(key.kind() == Kind::kString ? As<String>(key.word) : Printed(key));
  }

  void Field(int64_t, std::string_view name, const auto& content) {
    content();
    SetMember(SharedString(name));
  }

  bool TakeWhole(Typed value) {
    if (value.kind() == Kind::kDynamic) {
      result_ = As<Dynamic>(value.word);
    } else if (value.kind() == Kind::kArray && As<Array>(value.word)->element == Kind::kU8) {
      result_ = BytesAsDynamic(View(As<Array>(value.word)));
    } else {
      return false;
    }
    return true;
  }

  static bool KeepsGaps() { return false; }

 private:
  static Str Printed(Typed value) {
    Buffer text;
    AppendValue(text, value);
    return text.Finish();
  }

  void Fill(const TypeInfo& type, Word container, const auto& content) {
    const Word outer = std::exchange(container_, container);
    content();
    container_ = outer;
    result_ = NewDynamic(type, container);
  }

  void SetMember(Str key) { MapSet(As<abi::Map>(container_), ToWord(key), ToWord(result_)); }

  Word container_ = 0;
  Dyn result_ = nullptr;
};

// The word of a list or a map is the dynamic value itself.
struct DynamicSource {
  static constexpr bool kStreams = false;

  static Node NodeOf(Dyn dynamic) {
    const Typed value = ContentOf(dynamic);
    switch (value.kind()) {
      case Kind::kUnit:
        return {};
      case Kind::kBool:
        return {Node::Form::kBool, value.word};
      case Kind::kI64:
        return {Node::Form::kInt, value.word};
      case Kind::kU64:
        return {Node::Form::kUint, value.word};
      case Kind::kF64:
        return {Node::Form::kFloat, value.word};
      case Kind::kString:
        return StringNode(value.word);
      default:
        return {value.kind() == Kind::kArray ? Node::Form::kList : Node::Form::kMap,
                ToWord(dynamic)};
    }
  }

  static Node StringNode(Word text) { return {Node::Form::kString, text, View(As<String>(text))}; }

  static Dyn Existing(const Node& node) {
    const bool is_container = node.form == Node::Form::kList || node.form == Node::Form::kMap;
    return is_container ? As<Dynamic>(node.word) : nullptr;
  }

  static bool ForEachItem(const Node& list, const auto& take) {
    const auto items = References<const Dynamic>(As<Array>(ContentOf(Existing(list)).word));
    return std::ranges::all_of(items, [&](Dyn item) { return take(NodeOf(item)); });
  }

  static bool ForEachEntry(const Node& map, const auto& take) {
    const auto entries = As<Map>(ContentOf(Existing(map)).word)->all_entries();
    return std::ranges::all_of(entries, [&](const Map::Entry& entry) {
      return !entry.live() || take(StringNode(entry.key), NodeOf(As<Dynamic>(entry.value)));
    });
  }
};

template <typename T>
T* ContentIf(Kind kind, Dyn dynamic) {
  return ContentOf(dynamic).kind() == kind ? As<T>(ContentOf(dynamic).word) : nullptr;
}

const Word* Boxed(Word value) { return New(value, Content::kLeaf); }

}  // namespace

Dyn ExportDynamic(const TypeInfo& type, Word word) {
  DynamicSink sink;
  Exporter(sink).Export(type, word);
  return sink.result();
}

Dyn BytesAsDynamic(std::string_view bytes) {
  Array* list = NewArray(Kind::kDynamic, bytes.size());
  for (const uint8_t byte : bytes) PushReference(list, As<Dynamic>(abi::SmallIntWord(byte)));
  list->was_bytes = edition >= 2;
  return NewDynamic(kListType, ToWord(list));
}

Dyn ToDynamic(TypeId type, Word value) { return ExportDynamic(TypeAt(type), value); }

Word FromDynamic(TypeId type, Dyn value) { return FromDynamicAt(type, value, NewString("$")); }

Word FromDynamicAt(TypeId type, Dyn value, Str root) {
  if (TypeAt(type).kind == ContentOf(value).kind() && !HasChildren(ContentOf(value).kind())) {
    return ContentOf(value).word;
  }
  DynamicSource source;
  Importer importer(source);
  Word converted = 0;
  // One row among many may well have none of a struct's fields.
  if (importer.Import(DynamicSource::NodeOf(value), TypeAt(type), converted) &&
      (TypeAt(type).kind != Kind::kArray || importer.RequireSomeMatch())) {
    return converted;
  }
  if (!importer.too_deep()) TrapWith(View(root), View(importer.Explain()).substr(1));
  TrapIfCyclic(ContentOf(value), DynamicSink::kPurpose);
  ExceedLimit(Limit::kNesting);
}

Dyn DynamicMember(Dyn value, Str key) {
  const Map* members = DynamicAsMap(value);
  const Word* member = members != nullptr ? MapFind(members, ToWord(key)) : nullptr;
  return member != nullptr ? As<Dynamic>(*member) : DynamicNull();
}

Dyn DynamicItem(Dyn value, int64_t index) {
  const Array* items = DynamicAsArray(value);
  if (items == nullptr || index < 0 || index >= items->size) return DynamicNull();
  return References<const Dynamic>(items)[index];
}

void DynamicSetMember(Dyn value, Str key, Dyn member) {
  Map* members = DynamicAsMap(value);
  if (members == nullptr)
    TrapWith("cannot set ", Excerpt{View(key)}, ": the value is not an object");
  MapSet(members, ToWord(key), ToWord(member));
}

void DynamicSetItem(Dyn value, int64_t index, Dyn item) {
  Array* items = DynamicAsArray(value);
  if (items == nullptr) TrapWith("cannot set item ", index, ": the value is not an array");
  if (index < 0 || index >= items->size) TrapIndex(index, items->size);
  StoreElement(Kind::kDynamic, items->data, index, ToWord(item));
}

Word DynamicIsNull(Dyn value) { return ContentOf(value).kind() == Kind::kUnit; }

Word DynamicHas(Dyn value, Str key) {
  const Map* members = DynamicAsMap(value);
  return members != nullptr && MapFind(members, ToWord(key)) != nullptr;
}

int64_t DynamicSize(Dyn value) {
  if (const Str text = DynamicAsString(value)) return text->size;
  return HasChildren(ContentOf(value).kind()) ? CountChildren(ContentOf(value)) : 0;
}

Str DynamicAsString(Dyn value) { return ContentIf<String>(Kind::kString, value); }

const Word* DynamicAsInt(Dyn value) {
  if (ContentOf(value).kind() == Kind::kI64) return Boxed(ContentOf(value).word);
  if (ContentOf(value).kind() != Kind::kF64) return nullptr;
  const std::optional<int64_t> whole = WholeNumber(ToDouble(Kind::kF64, ContentOf(value).word));
  return whole ? Boxed(*whole) : nullptr;
}

const Word* DynamicAsFloat(Dyn value) {
  const Kind kind = ContentOf(value).kind();
  if (kind == Kind::kF64) return Boxed(ContentOf(value).word);
  return abi::IsInteger(kind) ? Boxed(ConvertNumber(kind, Kind::kF64, ContentOf(value).word))
                              : nullptr;
}

const Word* DynamicAsBool(Dyn value) {
  return ContentOf(value).kind() == Kind::kBool ? Boxed(ContentOf(value).word) : nullptr;
}

Array* DynamicAsArray(Dyn value) { return ContentIf<Array>(Kind::kArray, value); }

Map* DynamicAsMap(Dyn value) { return ContentIf<Map>(Kind::kMap, value); }

}  // namespace mog::runtime
