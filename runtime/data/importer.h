// Builds a value of a given type from plain data, in one pass.
//
// A Source has these members. Each stops and gives false as soon as `take` does. Whoever is given
// a list or a map must go through it before the next node is read, and may then go through a map
// again.
//   bool ForEachItem(const Node& list, take);   // bool take(const Node& item)
//   bool ForEachEntry(const Node& map, take);   // bool take(const Node& key, const Node& value)
//   Dyn Existing(const Node&);                  // The same as a dynamic value, or null.
//   static constexpr bool kStreams;             // Whether even unwanted nodes must be gone
//   through.

#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "policy/names/names.h"
#include "runtime/data/dynamic.h"
#include "runtime/data/import_state.h"
#include "runtime/run/edition.h"
#include "runtime/values/arrays.h"
#include "runtime/values/columns.h"
#include "runtime/values/failure.h"
#include "runtime/values/map.h"
#include "runtime/values/tensors.h"

namespace mog::runtime {

template <typename Source>
class Importer : public ImportState {
 public:
  explicit Importer(Source& source) : source_(source) {}

  bool Import(const Node& node, const TypeInfo& type, Word& out) {
    switch (type.kind) {
      case Kind::kUnit:
        out = 0;
        return Skip(node);
      case Kind::kDynamic:
        return ImportDynamic(node, out);
      case Kind::kOptional:
        return ImportOptional(node, ElementOf(type), out);
      case Kind::kArray:
        return ImportArray(node, type, out);
      case Kind::kMap:
        return ImportMap(node, type, out);
      case Kind::kRecord:
        return ImportRecord(node, type, out);
      case Kind::kResult:
        return ImportResult(node, type, out);
      case Kind::kTensor:
        return ImportTensor(node, type, out);
      case Kind::kColumns:
        if (!ImportArray(node, type, out)) return false;
        out = ToWord(ColumnsFromRows(ElementOf(type), As<Array>(out)));
        return true;
      default:
        return ImportScalar(node, type, out);
    }
  }

 private:
  using Form = Node::Form;

  template <typename Take>
  bool ForEachItem(const Node& list, const Take& take) {
    if (++depth_ > limits.nesting) return TooDeep();
    int64_t index = 0;
    const auto take_next = [&](const Node& item) {
      if (!take(item)) return Within(index);
      ++index;
      return true;
    };
    const auto take_byte = [&](uint8_t byte) { return take_next({Form::kInt, byte}); };
    const bool taken = list.form == Form::kBytes ? std::ranges::all_of(list.text, take_byte)
                                                 : source_.ForEachItem(list, take_next);
    --depth_;
    return taken;
  }

  template <typename Take>
  bool ForEachEntry(const Node& map, const Take& take) {
    if (++depth_ > limits.nesting) return TooDeep();
    const bool taken = source_.ForEachEntry(
        map, [&](const Node& key, const Node& value) { return take(key, value) || Within(key); });
    --depth_;
    return taken;
  }

  bool Skip(const Node& node) {
    if (!Source::kStreams) return true;
    if (node.form == Form::kList)
      return ForEachItem(node, [&](const Node& item) { return Skip(item); });
    if (node.form != Form::kMap) return true;
    return ForEachEntry(node, [&](const Node&, const Node& value) { return Skip(value); });
  }

  bool ImportDynamic(const Node& node, Word& out) {
    out = ToWord(source_.Existing(node));
    if (out != 0) return true;
    if (node.form == Form::kBytes) {
      out = ToWord(BytesAsDynamic(node.text));
      return true;
    }
    const bool is_map = node.form == Form::kMap;
    if (!is_map && node.form != Form::kList) return ImportDynamicScalar(node, out);
    if (!(is_map ? ImportMap(node, kObjectType, out) : ImportArray(node, kListType, out))) {
      return false;
    }
    out = ToWord(NewDynamic(is_map ? kObjectType : kListType, out));
    return true;
  }

  bool ImportOptional(const Node& node, const TypeInfo& element, Word& out) {
    out = 0;
    if (node.form == Form::kNull) return true;
    if (!Import(node, element, out)) return false;
    out = Some(element.kind, out);
    return true;
  }

  bool ImportPending(const Node& node, const TypeInfo& type) {
    Word word = 0;
    if (!Import(node, type, word)) return false;
    pending_.Push(word);
    return true;
  }

  bool ImportArray(const Node& node, const TypeInfo& type, Word& out) {
    const TypeInfo& element = ElementOf(type);
    if (node.form == Form::kBytes && element.kind == Kind::kU8) {
      out = ToWord(NewBytes(node.text));
      return true;
    }
    if (node.form != Form::kList && node.form != Form::kBytes) return Mismatch(node, type);
    const size_t start = pending_.size();
    if (!ForEachItem(node, [&](const Node& item) { return ImportPending(item, element); })) {
      return false;
    }
    out = ToWord(ArrayOf(element.kind, pending_.size() - start, pending_.begin() + start));
    pending_.Truncate(start);
    return true;
  }

  bool ImportMap(const Node& node, const TypeInfo& type, Word& out) {
    if (node.form != Form::kMap) return Mismatch(node, type);
    const TypeInfo& key_type = TypeAt(type.key);
    const TypeInfo& value_type = ElementOf(type);
    const size_t start = pending_.size();
    const auto take = [&](const Node& key, const Node& value) {
      Word word = 0;
      if (!ImportKey(key, key_type, word)) return false;
      pending_.Push(word);
      return ImportPending(value, value_type);
    };
    if (!ForEachEntry(node, take)) return false;
    const size_t count = (pending_.size() - start) / 2;
    out = ToWord(MapOf(key_type.kind, value_type.kind, count, pending_.begin() + start));
    pending_.Truncate(start);
    return true;
  }

  bool ImportRecord(const Node& node, const TypeInfo& type, Word& out) {
    if (node.form != Form::kMap) return Mismatch(node, type);
    const auto fields = DeclaredFields(type);
    Word* record = NewRecord(type);
    Vector<bool, 32, Content::kLeaf> seen;
    std::fill_n(seen.Extend(fields.size()), fields.size(), false);
    bool has_unknown = false;
    bool has_alike = false;
    // Fields mostly arrive in their own order, so each search starts after the last one found.
    size_t next = 0;
    const auto take = [&](const Node& key, const Node& value) {
      for (size_t tried = 0; key.form == Form::kString && tried < fields.size(); ++tried) {
        const size_t index = next;
        next = index + 1 == fields.size() ? 0 : index + 1;
        if (View(fields[index].name) != key.text) continue;
        seen[index] = true;
        if (type.declared != 0)
          record[abi::GivenWord(type.declared, index)] |= abi::GivenBit(index);
        return Import(value, TypeAt(fields[index].type), record[index]);
      }
      if (type.declared != 0) return ImportOther(key, value, record[type.declared]);
      has_unknown = edition >= 2;
      has_alike = has_alike || (has_unknown && FindAlike(key, fields, seen.begin()).has_value());
      return Skip(value);
    };
    out = ToWord(record);
    return ForEachEntry(node, take) &&
           (!has_alike || ImportAlike(node, fields, seen.begin(), record)) &&
           CompleteRecord(type, seen.begin(), record,
                          [&] { return has_unknown ? ListNames(node) : nullptr; });
  }

  bool ImportOther(const Node& key, const Node& value, Word& others) {
    Word name = 0;
    Word member = 0;
    if (!ImportKey(key, kStringType, name) || !ImportDynamic(value, member)) return false;
    if (others == abi::kNullWord) {
      others = ToWord(NewDynamic(kObjectType, ToWord(NewMap(Kind::kString, Kind::kDynamic, 0))));
    }
    DynamicSetMember(As<Dynamic>(others), As<String>(name), As<Dynamic>(member));
    return true;
  }

  static std::optional<size_t> FindAlike(const Node& key, std::span<const abi::FieldInfo> fields,
                                         const bool* seen) {
    for (size_t index = 0; key.form == Form::kString && index < fields.size(); ++index) {
      if (!seen[index] && policy::NamesAlike(key.text, View(fields[index].name))) return index;
    }
    return std::nullopt;
  }

  // A second pass, since a name that is exact may come after one that is alike.
  [[gnu::noinline]] bool ImportAlike(const Node& map, std::span<const abi::FieldInfo> fields,
                                     bool* seen, Word* record) {
    Vector<std::string_view, 16> taken;
    std::fill_n(taken.Extend(fields.size()), fields.size(), std::string_view());
    const auto take = [&](const Node& key, const Node& value) {
      const std::optional<size_t> index = FindAlike(key, fields, seen);
      const auto is_exact = [&](const auto& field) { return View(field.name) == key.text; };
      if (!index || std::ranges::any_of(fields, is_exact)) return Skip(value);
      const std::string_view earlier = std::exchange(taken[*index], key.text);
      if (!earlier.empty() && earlier != key.text) {
        return Reject(Message("both ", Excerpt{earlier}, " and ", Excerpt{key.text},
                              " could be the field ", Quoted{View(fields[*index].name)}));
      }
      return Import(value, TypeAt(fields[*index].type), record[*index]);
    };
    if (!ForEachEntry(map, take)) return false;
    for (size_t index = 0; index < fields.size(); ++index) seen[index] |= !taken[index].empty();
    return true;
  }

  [[gnu::noinline]] Str ListNames(const Node& map) {
    Buffer names;
    size_t count = 0;
    ForEachEntry(map, [&](const Node& key, const Node& value) {
      if (++count <= policy::kMaxListedNames) names << (count > 1 ? ", " : "") << Excerpt{key.text};
      return Skip(value);
    });
    return (names << (count > policy::kMaxListedNames ? ", ..." : "")).Finish();
  }

  bool ImportResult(const Node& node, const TypeInfo& type, Word& out) {
    if (node.form != Form::kMap) return Mismatch(node, type);
    const auto reject = [&] { return Reject(Message(R"(expected the one key "ok" or "err")")); };
    out = 0;
    const auto take = [&](const Node& key, const Node& value) {
      const bool ok = key.text == "ok";
      if (out != 0 || key.form != Form::kString || (!ok && key.text != "err")) return reject();
      Word word = 0;
      if (!Import(value, ok ? ElementOf(type) : BasicType(Kind::kString), word)) return false;
      out = ToWord(ok ? Success(word) : New(Result{.error = As<String>(word)}));
      return true;
    };
    return ForEachEntry(node, take) && (out != 0 || reject());
  }

  struct TensorLayout {
    // -1 until a list at that depth has ended.
    std::array<int64_t, abi::kMaxTensorRank> extents;
    // Unknown until the first number, or the first empty list, is met.
    std::optional<size_t> rank;
  };

  bool ImportTensor(const Node& node, const TypeInfo& type, Word& out) {
    const TypeInfo& element = ElementOf(type);
    if (node.form == Form::kTensor) {
      out = ToWord(ConvertTensor(As<Tensor>(node.word), element.kind));
      return true;
    }
    const bool is_number = node.form >= Form::kInt && node.form <= Form::kFloat;
    if (!is_number && node.form != Form::kList) return Mismatch(node, type);
    TensorLayout layout;
    layout.extents.fill(-1);
    const size_t start = pending_.size();
    if (!ImportAxis(node, element, 0, layout)) return false;
    Tensor* tensor = NewTensor(element.kind, Extents(layout.extents.data(), *layout.rank));
    for (int64_t index = 0; index < tensor->size; ++index) {
      StoreElement(element.kind, tensor->data, index, pending_[start + index]);
    }
    pending_.Truncate(start);
    out = ToWord(tensor);
    return true;
  }

  bool ImportAxis(const Node& node, const TypeInfo& element, size_t axis, TensorLayout& layout) {
    const bool is_list = node.form == Form::kList;
    if (!layout.rank && (!is_list || axis == abi::kMaxTensorRank)) layout.rank = axis;
    if (layout.rank == axis) return ImportPending(node, element);
    if (!is_list) return Mismatch(node, "an array");
    int64_t count = 0;
    const auto take = [&](const Node& item) {
      ++count;
      return ImportAxis(item, element, axis + 1, layout);
    };
    if (!ForEachItem(node, take)) return false;
    if (!layout.rank) layout.rank = axis + 1;
    int64_t& extent = layout.extents[axis];
    if (extent < 0) extent = count;
    return extent == count || Reject(Message("expected ", extent, " elements, found ", count));
  }

  Source& source_;
  uint64_t depth_ = 0;
  // The items of the containers being read, so that each is then made at exactly its size.
  Vector<Word, 32> pending_;
};

}  // namespace mog::runtime
