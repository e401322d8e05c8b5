#include "daemon/journal/entries.h"

#include <google/protobuf/io/coded_stream.h>

#include "daemon/crypto/crypto.h"
#include "daemon/wire/decode.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::journal {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

constexpr std::string_view kRecordMagic = "mog-record";
// Version 1 differs only in that its journal is of the first edition.
constexpr std::string_view kRecordVersion = "2";
constexpr size_t kMaxHeaderBytes = 128;

}  // namespace

void AppendEntry(const stored::Entry& entry, std::string& bytes) {
  const auto size = static_cast<uint32_t>(entry.ByteSizeLong());
  const size_t start = bytes.size();
  bytes.resize(start + CodedOutputStream::VarintSize32(size) + size);
  auto* out = reinterpret_cast<uint8_t*>(bytes.data() + start);
  entry.SerializeWithCachedSizesToArray(CodedOutputStream::WriteVarint32ToArray(size, out));
}

absl::Status ForEachEntry(std::string_view bytes,
                          const std::function<absl::Status(stored::Entry&)>& visit) {
  stored::Entry entry;
  while (!bytes.empty()) {
    CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                           static_cast<int>(bytes.size()));
    uint32_t size = 0;
    const bool has_size = input.ReadVarint32(&size);
    bytes.remove_prefix(input.CurrentPosition());
    if (!has_size || size > bytes.size() || !ParseStored(bytes.substr(0, size), entry)) {
      return Invalid("the journal is damaged: an entry cannot be read");
    }
    bytes.remove_prefix(size);
    MOG_RETURN_IF_ERROR(visit(entry));
  }
  return absl::OkStatus();
}

bool ParseStored(std::string_view bytes, google::protobuf::Message& message) {
  static const uint64_t kNesting = policy::MaximumLimits().nesting();
  static const uint64_t kUsualBytes = policy::DefaultLimits().call_bytes();
  const auto bounds = wire::Bounds::For(kNesting, std::max<uint64_t>(kUsualBytes, bytes.size()));
  return wire::Decode(bytes, bounds, message) == wire::Decoded::kOk;
}

std::string EncodeRecord(const stored::Record& record) {
  const std::string body = record.SerializeAsString();
  return fmt::format("{} {} {}\n{}", kRecordMagic, kRecordVersion, crypto::Hash(body), body);
}

absl::StatusOr<stored::Record> DecodeRecord(std::string_view bytes) {
  const size_t line_end = bytes.substr(0, kMaxHeaderBytes).find('\n');
  const auto words = policy::Split(bytes.substr(0, std::min(line_end, kMaxHeaderBytes)), ' ');
  if (words.size() < 2 || words[0] != kRecordMagic) return Invalid("this is not a record of a run");
  if (words[1] != kRecordVersion && words[1] != "1") {
    return Invalid("the record has version {}, and this mogd knows only up to {}; use a newer mogd",
                   policy::Excerpt(words[1]), kRecordVersion);
  }
  const std::string_view body = line_end == bytes.npos ? "" : bytes.substr(line_end + 1);
  if (words.size() != 3 || words[2] != crypto::Hash(body)) {
    return Invalid("the record is damaged: it has been cut short or changed since it was written");
  }
  stored::Record record;
  if (!ParseStored(body, record)) return Invalid("the record is damaged: it cannot be decoded");
  return record;
}

}  // namespace mog::journal
