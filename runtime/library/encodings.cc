// Base64, hex, percent-encoding and SHA-256.

// OpenSSL's newer digest interface loads providers and reads files, which a worker cannot.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>

#include <algorithm>
#include <array>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr std::string_view kBase64Digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

// Takes the URL-safe alphabet too. Anything else is -1.
constexpr auto kBase64Values = [] {
  std::array<int8_t, 256> values{};
  values.fill(-1);
  for (int8_t value = 0; value < 64; ++value) values[kBase64Digits[value]] = value;
  values['-'] = values['+'];
  values['_'] = values['/'];
  return values;
}();

bool IsSpace(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

bool IsUnreserved(char byte) {
  const bool letter = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
  return letter || IsDigit(byte) || byte == '-' || byte == '.' || byte == '_' || byte == '~';
}

// The byte that two hexadecimal digits stand for, or a negative number.
int HexPair(std::string_view text, size_t offset) {
  if (offset + 2 > text.size()) return -1;
  return HexValue(text[offset]) * 16 | HexValue(text[offset + 1]);
}

const Result* Decoded(const Buffer& bytes, Word as_bytes) {
  if (as_bytes != 0) return Success(ToWord(NewBytes(bytes.view())));
  return TextOrFailure(bytes.view(), "the decoded bytes");
}

const Result* Undecodable(std::string_view encoding, std::string_view text, size_t offset) {
  const Excerpt rest{FirstCodePoints(text.substr(offset), 3)};
  return Failure("invalid ", encoding, " at offset ", offset, ": ", rest);
}

}  // namespace

Str Base64Encode(Str data) {
  const std::string_view bytes = View(data);
  const BlankString encoded((bytes.size() + 2) / 3 * 4);
  char* out = encoded.bytes;
  for (size_t start = 0; start < bytes.size(); start += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - start);
    uint32_t bits = 0;
    for (size_t index = 0; index < 3; ++index) {
      bits = bits << 8 | (index < count ? static_cast<uint8_t>(bytes[start + index]) : 0);
    }
    for (size_t index = 0; index < 4; ++index) {
      *out++ = index <= count ? kBase64Digits[bits >> (18 - 6 * index) & 63] : '=';
    }
  }
  return encoded.string;
}

// White space is ignored, and padding is optional.
const Result* Base64Decode(Str text, Word as_bytes) {
  std::string_view digits = View(text);
  while (!digits.empty() && (digits.back() == '=' || IsSpace(digits.back())))
    digits.remove_suffix(1);
  Buffer bytes;
  uint32_t bits = 0;
  int bit_count = 0;
  for (size_t offset = 0; offset < digits.size(); ++offset) {
    const int value = kBase64Values[static_cast<uint8_t>(digits[offset])];
    if (value < 0 && IsSpace(digits[offset])) continue;
    if (value < 0) return Undecodable("base64", digits, offset);
    bits = bits << 6 | value;
    bit_count += 6;
    if (bit_count < 8) continue;
    bit_count -= 8;
    bytes << static_cast<char>(bits >> bit_count);
  }
  if (bit_count == 6) return Failure("invalid base64: it ends in the middle of a byte");
  return Decoded(bytes, as_bytes);
}

Str HexEncode(Str data) {
  const BlankString encoded(2 * data->size);
  char* out = encoded.bytes;
  for (const uint8_t byte : View(data)) {
    *out++ = "0123456789abcdef"[byte >> 4];
    *out++ = "0123456789abcdef"[byte & 0xF];
  }
  return encoded.string;
}

const Result* HexDecode(Str text, Word as_bytes) {
  const std::string_view digits = Trimmed(View(text));
  Buffer bytes;
  for (size_t offset = 0; offset < digits.size(); offset += 2) {
    const int byte = HexPair(digits, offset);
    if (byte < 0) return Undecodable("hex", digits, offset);
    bytes << static_cast<char>(byte);
  }
  return Decoded(bytes, as_bytes);
}

Str UrlEncode(Str text) {
  Buffer out;
  for (const char byte : View(text)) {
    if (IsUnreserved(byte)) {
      out << byte;
    } else {
      out << '%' << "0123456789ABCDEF"[byte >> 4 & 0xF] << "0123456789ABCDEF"[byte & 0xF];
    }
  }
  return out.Finish();
}

const Result* UrlDecode(Str text) {
  const std::string_view encoded = View(text);
  Buffer bytes;
  for (size_t offset = 0; offset < encoded.size(); ++offset) {
    if (encoded[offset] != '%') {
      bytes << encoded[offset];
      continue;
    }
    const int byte = HexPair(encoded, offset + 1);
    if (byte < 0) return Undecodable("percent-encoding", encoded, offset);
    bytes << static_cast<char>(byte);
    offset += 2;
  }
  return Decoded(bytes, 0);
}

Str Sha256(Str data) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256_CTX context;
  SHA256_Init(&context);
  SHA256_Update(&context, data->data, data->size);
  SHA256_Final(digest, &context);
  const String bytes{reinterpret_cast<const char*>(digest), sizeof(digest)};
  return HexEncode(&bytes);
}

}  // namespace mog::runtime
