#include "daemon/wire/sieve.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "daemon/crypto/crypto.h"
#include "mog/v1/value.pb.h"

namespace mog::wire {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::internal::WireFormatLite;

// A tag and a varint.
constexpr size_t kLongestHeader = 20;
// Random, so that no small tensor is mistaken for a token.
constexpr size_t kSecretBytes = 12;
// Nothing is removed from deeper than this, so that each removal takes a bounded time.
constexpr size_t kMaxDepth = 64;

// In as many bytes as the longer length took.
void WriteLength(size_t length, char* out, size_t width) {
  for (size_t i = 0; i < width; ++i, length >>= 7) {
    out[i] = static_cast<char>((length & 0x7F) | (i + 1 < width ? 0x80 : 0));
  }
}

}  // namespace

TensorSieve::TensorSieve(const google::protobuf::Descriptor& type, size_t size, size_t large_bytes)
    : large_bytes_(large_bytes),
      secret_(crypto::RandomHex(kSecretBytes)),
      missing_(size),
      open_{{.type = &type, .end = size}} {
  rest_.reserve(size);
}

void TensorSieve::Add(std::string_view bytes) {
  missing_ -= bytes.size();
  if (const std::string_view data = bytes.substr(0, awaited_); !data.empty()) {
    removed_.back() += data;
    awaited_ -= data.size();
    bytes.remove_prefix(data.size());
  }
  rest_ += bytes;
  while (!open_.empty() && Step()) {
  }
}

bool TensorSieve::Step() {
  const Field& outer = open_.back();
  if (next_ == outer.end) {
    open_.pop_back();
    return true;
  }
  const size_t room = outer.end - next_;
  const size_t header = std::min(room, kLongestHeader);
  if (next_ + header > rest_.size()) return false;

  google::protobuf::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(&rest_[next_]),
                                               static_cast<int>(header));
  const uint32_t tag = input.ReadTag();
  const size_t length_at = next_ + input.CurrentPosition();
  const WireFormatLite::WireType encoding = WireFormatLite::GetTagWireType(tag);
  uint64_t length = 0;
  const bool is_sound = encoding == WireFormatLite::WIRETYPE_LENGTH_DELIMITED
                            ? input.ReadVarint64(&length)
                            : encoding != WireFormatLite::WIRETYPE_START_GROUP &&
                                  WireFormatLite::SkipField(&input, tag);
  if (!is_sound || length > room - input.CurrentPosition()) {
    open_.clear();
    return false;
  }

  const size_t start = next_ + input.CurrentPosition();
  next_ = start + length;
  if (length < large_bytes_) return true;
  const int number = WireFormatLite::GetTagFieldNumber(tag);
  const FieldDescriptor* field = outer.type->FindFieldByNumber(number);
  const Field inner{field != nullptr ? field->message_type() : nullptr, length_at, start, next_};
  if (outer.type == v1::Tensor::descriptor() && number == v1::Tensor::kDataFieldNumber) {
    Remove(inner);
  } else if (inner.type != nullptr && open_.size() < kMaxDepth) {
    open_.push_back(inner);
    next_ = start;
  }
  return true;
}

void TensorSieve::Remove(const Field& data) {
  const size_t length = data.end - data.start;
  const std::string token = Token(removed_.size());
  std::string& content = removed_.emplace_back();
  content.reserve(length);
  content.append(rest_, data.start, length);
  awaited_ = length - content.size();
  rest_.replace(data.start, content.size(), token);
  next_ = data.start + token.size();
  removed_bytes_ += length - token.size();
  WriteLength(token.size(), &rest_[data.length_at], data.start - data.length_at);
  for (Field& outer : open_) {
    outer.end -= length - token.size();
    WriteLength(outer.end - outer.start, &rest_[outer.length_at], outer.start - outer.length_at);
  }
}

std::string TensorSieve::Token(size_t index) const {
  return secret_ + std::string(reinterpret_cast<const char*>(&index), sizeof index);
}

void TensorSieve::Restore(google::protobuf::Message& message) {
  if (removed_.empty()) return;
  if (message.GetDescriptor() == v1::Tensor::descriptor()) {
    std::string& data = *static_cast<v1::Tensor&>(message).mutable_data();
    size_t index = 0;
    if (data.size() != secret_.size() + sizeof index || !data.starts_with(secret_)) return;
    memcpy(&index, &data[secret_.size()], sizeof index);
    if (index < removed_.size()) data = std::move(removed_[index]);
    return;
  }
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      Restore(*reflection.MutableMessage(&message, field));
      continue;
    }
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      Restore(*reflection.MutableRepeatedMessage(&message, field, i));
    }
  }
}

}  // namespace mog::wire
