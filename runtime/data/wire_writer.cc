#include <algorithm>
#include <array>

#include "runtime/channel/fields.h"
#include "runtime/data/exporter.h"
#include "runtime/data/wire.h"
#include "runtime/values/numbers.h"

namespace mog::runtime {
namespace {

// What protobuf can parse, with room to spare for the rest of the frame.
constexpr uint64_t kMaxValueBytes = INT32_MAX - (1 << 20);

// Writes the fields of one Value message.
class WireSink {
 public:
  static constexpr std::string_view kPurpose = "sent out";

  explicit WireSink(FrameWriter& writer) : writer_(writer), out_(writer.encoder()) {}

  void Null() { out_.Header(field::value::kNull, 0); }
  void Bool(bool value) { out_.Varint(field::value::kBool, value ? 1 : 0); }
  void Text(Str text) { out_.Bytes(field::value::kString, View(text)); }

  void Number(Kind kind, Word number) {
    if (abi::IsFloat(kind)) {
      out_.Fixed64(field::value::kFloat, ConvertNumber(kind, Kind::kF64, number));
    } else if (IntegerFits(kind, Kind::kI64, number)) {
      out_.Varint(field::value::kInt, number << 1 ^ -(number >> 63));
    } else {
      out_.Varint(field::value::kUint, number);
    }
  }

  void List(int64_t, const auto& content) { writer_.Message(field::value::kList, content); }
  void Item(int64_t, const auto& content) { writer_.Message(field::list::kItems, content); }
  void Map(int64_t, const auto& content) { writer_.Message(field::value::kMap, content); }

  void Entry(int64_t, Typed key, const auto& content) {
    writer_.Message(field::map::kEntries, [&] {
      writer_.Message(field::entry::kKey, [&] { Key(key); });
      writer_.Message(field::entry::kValue, content);
    });
  }

  void Field(int64_t index, std::string_view name, const auto& content) {
    const String key{name.data(), static_cast<int64_t>(name.size())};
    Entry(index, {&kStringType, ToWord(&key)}, content);
  }

  bool TakeWhole(Typed value) {
    if (value.kind() == Kind::kTensor) {
      writer_.Message(field::value::kTensor, [&] { TensorFields(As<Tensor>(value.word)); });
      return true;
    }
    if (value.kind() != Kind::kArray) return false;
    const auto* array = As<Array>(value.word);
    if (array->element != Kind::kU8) return array->was_bytes && writer_.is_call() && Pack(array);
    out_.Bytes(field::value::kBytes, View(array));
    return true;
  }

  bool KeepsGaps() const { return writer_.is_call(); }

 private:
  bool Pack(const Array* list) {
    const auto items = References<const Dynamic>(list);
    const auto is_byte = [](Dyn item) { return (ToWord(item) & ~Word{0x1FE}) == 1; };
    if (!std::ranges::all_of(items, is_byte)) return false;
    out_.Header(field::value::kBytes, items.size());
    std::array<char, 4096> chunk;
    for (size_t done = 0; done < items.size(); done += chunk.size()) {
      const auto part = items.subspan(done, std::min(chunk.size(), items.size() - done));
      std::ranges::transform(part, chunk.begin(),
                             [](Dyn item) { return static_cast<char>(ToWord(item) >> 1); });
      out_.Raw({chunk.data(), part.size()});
    }
    return true;
  }

  void Key(Typed key) {
    if (key.kind() == Kind::kString) return Text(As<String>(key.word));
    if (key.kind() == Kind::kBool) return Bool(key.word != 0);
    Number(key.kind(), key.word);
  }

  void TensorFields(Tensor* tensor) {
    out_.Varint(field::tensor::kDtype, static_cast<uint64_t>(tensor->element));
    for (const int64_t extent : ShapeOf(tensor)) out_.Varint(field::tensor::kShape, extent);
    const size_t size = tensor->size * abi::ElementSize(tensor->element);
    out_.Bytes(field::tensor::kData, {reinterpret_cast<const char*>(tensor->data), size});
    if (writer_.is_call()) out_.Varint(field::tensor::kHandle, HandleOf(tensor));
  }

  FrameWriter& writer_;
  Encoder& out_;
};

}  // namespace

void FrameWriter::Value(uint32_t number, Typed value) {
  value_ = value;
  value_start_ = out_.size();
  WireSink sink(*this);
  Message(number, [&] { Exporter(sink).Export(*value.type, value.word); });
  value_bytes_ += out_.size() - value_start_;
  value_ = {};
}

size_t FrameWriter::BeginMeasuring() {
  channel::ProbeStack();
  lengths_.Push(out_.size());
  return lengths_.size() - 1;
}

// Checking as each message ends bounds the work, even if shared parts make the value enormous.
void FrameWriter::EndMeasuring(uint32_t number, size_t index) {
  const uint64_t allowed = std::min(limits.call_bytes, kMaxValueBytes);
  if (value_.type != nullptr && value_bytes_ + out_.size() - value_start_ > allowed) {
    TrapIfCyclic(Resolve(*value_.type, value_.word), WireSink::kPurpose);
    ExceedLimit(Limit::kCallBytes);
  }
  lengths_[index] = out_.size() - lengths_[index];
  out_.Header(number, lengths_[index]);
}

}  // namespace mog::runtime
