#include "runtime/channel/fields.h"
#include "runtime/data/importer.h"
#include "runtime/data/wire.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

using Form = Node::Form;

Node Invalid(std::string_view description) { return {.form = Form::kInvalid, .text = description}; }

Node DecodeTensor(std::string_view message) {
  Kind element = Kind::kUnit;
  Vector<int64_t, abi::kMaxTensorRank, Content::kLeaf> extents;
  std::string_view data;
  uint64_t handle = 0;
  Decoder decoder(message);
  for (WireField part; decoder.Next(part);) {
    if (part.number == field::tensor::kDtype) element = static_cast<Kind>(part.bits);
    if (part.number == field::tensor::kData) data = part.bytes;
    if (part.number == field::tensor::kHandle) handle = part.bits;
    if (part.number == field::tensor::kShape) {
      Decoder::ForEachVarint(part, [&](uint64_t extent) { extents.Push(extent); });
    }
  }
  if (!abi::IsNumber(element)) return Invalid("a tensor without a dtype");
  const Extents shape(extents.begin(), extents.size());
  const size_t width = abi::ElementSize(element);
  if (data.size() % width != 0 ||
      CountElements(shape) != static_cast<int64_t>(data.size() / width)) {
    return Invalid("a tensor whose data does not match its shape");
  }
  Tensor* tensor = NewTensor(element, shape, data.data());
  tensor->handle = handle;
  return {Form::kTensor, ToWord(tensor)};
}

// The text of a list or a map is its encoded message.
class WireSource {
 public:
  static constexpr bool kStreams = false;

  explicit WireSource(size_t total_size) : total_size_(total_size) {}

  Node NodeOf(std::string_view value) const {
    Node node;
    Decoder decoder(value);
    for (WireField kind; decoder.Next(kind);) node = NodeOf(kind);
    return node;
  }

  static Dyn Existing(const Node&) { return nullptr; }

  bool ForEachItem(const Node& list, const auto& take) const {
    Decoder decoder(list.text);
    for (WireField item; decoder.Next(item);) {
      if (item.number == field::list::kItems && !take(NodeOf(item.bytes))) return false;
    }
    return true;
  }

  bool ForEachEntry(const Node& map, const auto& take) const {
    Decoder decoder(map.text);
    for (WireField entry; decoder.Next(entry);) {
      if (entry.number != field::map::kEntries) continue;
      Node key;
      Node value;
      Decoder parts(entry.bytes);
      for (WireField part; parts.Next(part);) {
        if (part.number == field::entry::kKey) key = NodeOf(part.bytes);
        if (part.number == field::entry::kValue) value = NodeOf(part.bytes);
      }
      if (!take(key, value)) return false;
    }
    return true;
  }

 private:
  Node NodeOf(const WireField& kind) const {
    switch (kind.number) {
      case field::value::kNull:
        return {};
      case field::value::kBool:
        return {Form::kBool, kind.bits != 0};
      case field::value::kInt:
        return {Form::kInt, kind.bits >> 1 ^ -(kind.bits & 1)};
      case field::value::kUint:
        return {kind.bits > INT64_MAX ? Form::kUint : Form::kInt, kind.bits};
      case field::value::kFloat:
        return {Form::kFloat, kind.bits};
      case field::value::kString:
        return StringNode(kind.bytes);
      case field::value::kBytes:
        return {.form = Form::kBytes, .text = kind.bytes};
      case field::value::kList:
        return {.form = Form::kList, .text = kind.bytes};
      case field::value::kMap:
        return {.form = Form::kMap, .text = kind.bytes};
      case field::value::kTensor:
        return DecodeTensor(kind.bytes);
      default:
        return Invalid("a value of an unknown kind");
    }
  }

  // A string that is much of the frame stays in it.
  Node StringNode(std::string_view text) const {
    if (!IsUtf8(text)) return Invalid("text that is not valid UTF-8");
    const bool share = text.size() > total_size_ / 2;
    return {Form::kString, share ? ToWord(SharedString(text)) : 0, text};
  }

  size_t total_size_;
};

}  // namespace

std::string_view ReceiveFrame() {
  const size_t size = channel::AwaitFrame();
  auto* bytes = static_cast<char*>(heap.AllocateUnzeroed(CheckedBytes(size + 1, 1)));
  channel::Receive({bytes, size});
  return {bytes, size};
}

const Result* DecodeValue(std::string_view encoded, const TypeInfo& type) {
  WireSource source(encoded.size());
  Importer importer(source);
  Word value = 0;
  if (importer.Import(source.NodeOf(encoded), type, value)) return Success(value);
  return New(Result{.error = importer.Explain()});
}

}  // namespace mog::runtime
