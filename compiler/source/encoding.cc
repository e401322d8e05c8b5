#include "compiler/source/encoding.h"

#include <utf8proc.h>

#include <algorithm>

namespace mog::source {
namespace {

using namespace std::string_view_literals;

constexpr char32_t kMark = 0xFEFF;
constexpr char32_t kReplacement = 0xFFFD;
constexpr char32_t kHighSurrogate = 0xD800;
constexpr char32_t kLowSurrogate = 0xDC00;
constexpr char32_t kFirstAstral = 0x10000;

class Decoder {
 public:
  Decoded Run(std::string_view bytes) && {
    out_.text.reserve(bytes.size());
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
      Fail("the file is UTF-32; save it as UTF-8");
    } else if (bytes.starts_with("\xFF\xFE")) {
      ReadUtf16(bytes, Encoding::kUtf16Little);
    } else if (bytes.starts_with("\xFE\xFF")) {
      ReadUtf16(bytes, Encoding::kUtf16Big);
    } else if (bytes.substr(0, 2).find('\0') != std::string_view::npos) {
      Fail("the file is binary, or UTF-16 without a byte-order mark; save it as UTF-8");
    } else {
      ReadUtf8(bytes);
    }
    return std::move(out_);
  }

 private:
  void ReadUtf8(std::string_view bytes) {
    if (bytes.starts_with("\xEF\xBB\xBF")) out_.form.encoding = Encoding::kMarkedUtf8;
    while (!bytes.empty()) {
      auto special = [](unsigned char byte) { return byte <= '\r' || byte >= 0x80; };
      size_t plain = std::ranges::find_if(bytes, special) - bytes.begin();
      if (plain > 0) {
        out_.text.append(bytes.substr(0, plain));
        after_return_ = false;
        bytes.remove_prefix(plain);
      } else if (CodePoint next = FirstCodePoint(bytes); next.size > 0) {
        Put(next.value);
        bytes.remove_prefix(next.size);
      } else {
        Fail("this is not valid UTF-8; the file may be in a legacy code page, so save it as UTF-8");
        bytes.remove_prefix(1);
      }
    }
  }

  void ReadUtf16(std::string_view bytes, Encoding encoding) {
    out_.form.encoding = encoding;
    size_t low_byte = encoding == Encoding::kUtf16Little ? 0 : 1;
    auto unit = [&](size_t at) -> char32_t {
      if (at + 2 > bytes.size()) return 0;
      return static_cast<uint8_t>(bytes[at + low_byte]) |
             (static_cast<uint8_t>(bytes[at + 1 - low_byte]) << 8);
    };
    for (size_t at = 0; at + 2 <= bytes.size(); at += 2) {
      char32_t first = unit(at);
      if ((first & 0xF800) != kHighSurrogate) {
        Put(first);
      } else if (first < kLowSurrogate && (unit(at + 2) & 0xFC00) == kLowSurrogate) {
        at += 2;
        Put(kFirstAstral + ((first - kHighSurrogate) << 10) + (unit(at) - kLowSurrogate));
      } else {
        Fail("this is not valid UTF-16: a surrogate has no partner");
      }
    }
    if (bytes.size() % 2 != 0) Fail("the file is UTF-16 but ends in the middle of a character");
  }

  void Put(char32_t value) {
    bool ends_pair = after_return_ && value == '\n';
    after_return_ = value == '\r';
    if (ends_pair) {
      if (lines_ == 1) out_.form.line_end = LineEnd::kCrLf;
    } else if (value == '\r' || value == '\n') {
      if (++lines_ == 1 && value == '\r') out_.form.line_end = LineEnd::kCr;
      out_.text += '\n';
    } else if (value == 0) {
      Fail("source text cannot hold a NUL character; in a string, write `\\0`");
    } else if (value != kMark || !out_.text.empty()) {
      AppendCodePoint(value, out_.text);
    }
  }

  void Fail(const char* why) {
    if (out_.error.empty()) {
      out_.error = why;
      out_.error_offset = out_.text.size();
    }
    after_return_ = false;
    AppendCodePoint(kReplacement, out_.text);
  }

  Decoded out_;
  size_t lines_ = 0;
  bool after_return_ = false;
};

void AppendEncoded(char32_t value, Encoding encoding, std::string& bytes) {
  if (encoding == Encoding::kUtf8 || encoding == Encoding::kMarkedUtf8) {
    AppendCodePoint(value, bytes);
  } else if (value >= kFirstAstral) {
    AppendEncoded(kHighSurrogate + ((value - kFirstAstral) >> 10), encoding, bytes);
    AppendEncoded(kLowSurrogate + (value & 0x3FF), encoding, bytes);
  } else {
    bool little = encoding == Encoding::kUtf16Little;
    bytes += static_cast<char>(little ? value : value >> 8);
    bytes += static_cast<char>(little ? value >> 8 : value);
  }
}

}  // namespace

Decoded Decode(std::string_view bytes) { return Decoder().Run(bytes); }

std::string Encode(std::string_view text, SavedForm form) {
  std::string bytes;
  if (form.encoding != Encoding::kUtf8) AppendEncoded(kMark, form.encoding, bytes);
  for (CodePoint next; (next = FirstCodePoint(text)).size > 0; text.remove_prefix(next.size)) {
    bool ends_line = next.value == '\n';
    if (ends_line && form.line_end != LineEnd::kLf) AppendEncoded('\r', form.encoding, bytes);
    if (ends_line && form.line_end == LineEnd::kCr) continue;
    AppendEncoded(next.value, form.encoding, bytes);
  }
  return bytes;
}

CodePoint FirstCodePoint(std::string_view text) {
  utf8proc_int32_t value = 0;
  utf8proc_ssize_t size = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                           static_cast<utf8proc_ssize_t>(text.size()), &value);
  if (size <= 0) return {};
  return {static_cast<char32_t>(value), static_cast<size_t>(size)};
}

void AppendCodePoint(char32_t value, std::string& text) {
  utf8proc_uint8_t bytes[4];
  utf8proc_ssize_t size = utf8proc_encode_char(static_cast<utf8proc_int32_t>(value), bytes);
  text.append(reinterpret_cast<const char*>(bytes), size);
}

}  // namespace mog::source
