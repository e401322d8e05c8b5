// The encoding of journals and records. Any thread may use it.

#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "mog/stored/journal.pb.h"
#include "policy/status.h"

namespace mog::journal {

void AppendEntry(const stored::Entry& entry, std::string& bytes);
// `bytes` may come from a client. It stops at the first failure, which may be that of `visit`.
absl::Status ForEachEntry(std::string_view bytes,
                          const std::function<absl::Status(stored::Entry&)>& visit);

// For anything stored that holds values, which protobuf's own parser would find too deep.
bool ParseStored(std::string_view bytes, google::protobuf::Message& message);

std::string EncodeRecord(const stored::Record& record);
// Fails with INVALID_ARGUMENT, and says what is wrong with it.
absl::StatusOr<stored::Record> DecodeRecord(std::string_view bytes);

}  // namespace mog::journal
