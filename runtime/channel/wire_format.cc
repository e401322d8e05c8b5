#include "runtime/channel/wire_format.h"

#include <cstring>

namespace mog::runtime {

void Encoder::Varint(uint32_t number, uint64_t value) {
  TagAndVarint(FieldTag(number, WireType::kVarint), value);
}

void Encoder::Fixed64(uint32_t number, uint64_t bits) {
  char bytes[1 + sizeof(bits)] = {static_cast<char>(FieldTag(number, WireType::kFixed64))};
  std::memcpy(bytes + 1, &bits, sizeof(bits));
  Raw({bytes, sizeof(bytes)});
}

void Encoder::Bytes(uint32_t number, std::string_view bytes) {
  Header(number, bytes.size());
  Raw(bytes);
}

void Encoder::Header(uint32_t number, size_t length) {
  TagAndVarint(FieldTag(number, WireType::kBytes), length);
}

// Every field that a worker writes is numbered below 16, so its tag is one byte.
void Encoder::TagAndVarint(uint32_t tag, uint64_t value) {
  char bytes[11] = {static_cast<char>(tag)};
  size_t size = 1;
  for (; value >= 0x80; value >>= 7) bytes[size++] = static_cast<char>(value | 0x80);
  bytes[size++] = static_cast<char>(value);
  Raw({bytes, size});
}

void Encoder::Raw(std::string_view bytes) {
  size_ += bytes.size();
  if (sending()) channel::Write(bytes);
}

bool Decoder::Next(WireField& field) {
  if (rest_.empty()) return false;
  const uint64_t tag = ReadVarint();
  field = {.number = static_cast<uint32_t>(tag >> 3), .type = static_cast<WireType>(tag & 7)};
  switch (field.type) {
    case WireType::kVarint:
      field.bits = ReadVarint();
      return true;
    case WireType::kFixed64:
      std::memcpy(&field.bits, ReadBytes(8).data(), 8);
      return true;
    case WireType::kFixed32:
      std::memcpy(&field.bits, ReadBytes(4).data(), 4);
      return true;
    case WireType::kBytes:
      field.bytes = ReadBytes(ReadVarint());
      return true;
  }
  __builtin_trap();
}

uint64_t Decoder::ReadVarint() {
  uint64_t value = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    const auto byte = static_cast<uint8_t>(ReadBytes(1)[0]);
    value |= uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return value;
  }
  __builtin_trap();
}

std::string_view Decoder::ReadBytes(size_t size) {
  if (size > rest_.size()) __builtin_trap();
  const std::string_view bytes(rest_.data(), size);
  rest_.remove_prefix(size);
  return bytes;
}

}  // namespace mog::runtime
