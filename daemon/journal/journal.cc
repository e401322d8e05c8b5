#include "daemon/journal/journal.h"

#include <algorithm>

#include "daemon/journal/entries.h"
#include "daemon/loop/clock.h"
#include "policy/text.h"

namespace mog::journal {
namespace {

// Each of the two messages has the same `result`.
template <typename From, typename To>
void MoveResult(From& from, To& to) {
  if (from.has_value()) to.set_allocated_value(from.release_value());
  if (from.has_error()) to.set_allocated_error(from.release_error());
}

}  // namespace

void Journal::Keep(Detail detail, uint64_t max_bytes) {
  detail_ = detail;
  max_bytes_ = max_bytes;
  if (detail != Detail::kNothing) return;
  std::string().swap(bytes_);
  std::vector<Request>().swap(requests_);
}

absl::Status Journal::Load(std::string bytes) {
  bytes_ = std::move(bytes);
  return ForEachEntry(bytes_, [this](const stored::Entry& entry) {
    if (!Absorb(entry)) return Invalid("the journal is damaged: an entry is out of place");
    if (bytes_.size() + requests_.size() * sizeof(Request) <= max_bytes_) return absl::OkStatus();
    return Invalid("the journal is larger than this daemon's journal.max_size");
  });
}

void Journal::ForgetOutput() {
  printed_.clear();
  printed_bytes_ = traces_ = log_lines_ = log_bytes_ = 0;
}

bool Journal::WasAvailable(const std::string& capability) const {
  return std::ranges::find(available_, capability) != available_.end();
}

void Journal::Rewind(const std::function<void(ipc::ToWorker)>& send) {
  next_request_ = next_byte_ = next_trace_ = 0;
  const auto resend = [&](stored::Entry& entry) {
    const uint64_t id = entry.has_reply() ? requests_[entry.reply().request()].id : 0;
    if (id == 0) return absl::OkStatus();
    ipc::ToWorker message;
    message.mutable_reply()->set_id(id);
    MoveResult(*entry.mutable_reply(), *message.mutable_reply());
    send(std::move(message));
    return absl::OkStatus();
  };
  // A reply with too many parts to decode is left out, and shows as a divergence.
  ForEachEntry(bytes_, resend).IgnoreError();
}

std::string Journal::Unrepeated() const {
  if (replaying()) {
    return fmt::format("it did not make call {}{}", next_request_ + 1,
                       detailed() ? ", " + policy::Excerpt(request(next_request_).function) : "");
  }
  return next_byte_ < printed_bytes_ ? "it printed less" : "";
}

absl::Status Journal::OnRequest(uint64_t id, std::string function, std::string digest) {
  const uint64_t number = next_request_++;
  if (number < request_count_) {
    if (!detailed()) return absl::OkStatus();
    const Request& past = requests_[number];
    if (past.function != function || past.id != id) {
      return Failed("call {} is {}, and was {}", number + 1, function,
                    policy::Excerpt(past.function));
    }
    if (past.digest == digest) return absl::OkStatus();
    return Failed("call {}, {}, has other arguments", number + 1, function);
  }
  if (!detailed()) {
    ++request_count_;
    if (detail_ == Detail::kReplies && Fits(0)) requests_.push_back({.id = id});
    return absl::OkStatus();
  }
  stored::Entry entry;
  entry.mutable_request()->set_id(id);
  entry.mutable_request()->set_function(std::move(function));
  entry.mutable_request()->set_digest(std::move(digest));
  Add(entry);
  return absl::OkStatus();
}

absl::Status Journal::OnOutput(std::string& text) {
  const size_t old = std::min<uint64_t>(text.size(), printed_bytes_ - next_byte_);
  if (detailed() && printed_.compare(next_byte_, old, text, 0, old) != 0) {
    const auto differs = std::mismatch(text.begin(), text.begin() + old, &printed_[next_byte_]);
    const auto line = std::count(printed_.data(), differs.second, '\n') + 1;
    return Failed("line {} of its output is different", line);
  }
  next_byte_ += text.size();
  text.erase(0, old);
  if (!detailed()) {
    printed_bytes_ += text.size();
  } else if (!text.empty() && policy::IsUtf8(text)) {
    stored::Entry entry;
    entry.set_stdout(text);
    Add(entry);
  }
  return absl::OkStatus();
}

bool Journal::OnTrace() {
  if (next_trace_++ < traces_) return false;
  if (!detailed()) ++traces_;
  return true;
}

void Journal::NoteBegin(const std::vector<std::string>& available) {
  stored::Entry entry;
  entry.mutable_begin()->mutable_available()->Add(available.begin(), available.end());
  entry.mutable_begin()->set_edition(edition_);
  Add(entry);
}

void Journal::NoteAsk(uint64_t request) {
  if (!detailed()) return;
  stored::Entry entry;
  entry.set_ask(request);
  Add(entry);
}

void Journal::NoteStart(uint64_t request, std::string target, bool repeatable) {
  stored::Entry entry;
  entry.mutable_start()->set_request(request);
  entry.mutable_start()->set_target(std::move(target));
  entry.mutable_start()->set_repeatable(repeatable);
  Add(entry);
}

void Journal::NoteReply(uint64_t request, ipc::Reply& reply) {
  if (!detailed() && (detail_ == Detail::kNothing || reply.id() == 0)) return;
  stored::Entry entry;
  entry.mutable_reply()->set_request(request);
  MoveResult(reply, *entry.mutable_reply());
  if (detailed()) {
    Add(entry);
  } else if (Fits(entry.ByteSizeLong())) {
    AppendEntry(entry, bytes_);
  }
  MoveResult(*entry.mutable_reply(), reply);
}

void Journal::NoteCancel(uint64_t request) {
  if (!detailed()) return;
  stored::Entry entry;
  entry.set_cancel(request);
  Add(entry);
}

void Journal::NoteLog(const v1::LogEntry& line) {
  if (!detailed()) return;
  stored::Entry entry;
  *entry.mutable_log() = line;
  Add(entry);
}

void Journal::Add(stored::Entry& entry) {
  entry.set_time_us(UnixMicros());
  const bool fits = Fits(entry.ByteSizeLong());
  Absorb(entry);
  if (!fits) return;
  const size_t start = bytes_.size();
  AppendEntry(entry, bytes_);
  listener_.OnEntry(entry, std::string_view(bytes_).substr(start));
}

bool Journal::Absorb(const stored::Entry& entry) {
  const auto mark = [this](uint64_t number, bool Request::* flag) {
    return number < requests_.size() && (requests_[number].*flag = true);
  };
  switch (entry.kind_case()) {
    case stored::Entry::kBegin:
      available_.assign(entry.begin().available().begin(), entry.begin().available().end());
      edition_ = std::max(entry.begin().edition(), 1U);
      return begun_ = edition_ <= policy::kEdition;
    case stored::Entry::kRequest:
      requests_.push_back({entry.request().id(), entry.request().function(),
                           entry.request().digest(), entry.time_us()});
      ++request_count_;
      return true;
    case stored::Entry::kAsk:
      return mark(entry.ask(), &Request::asked);
    case stored::Entry::kStart:
      if (!mark(entry.start().request(), &Request::started)) return false;
      requests_[entry.start().request()].repeatable = entry.start().repeatable();
      return true;
    case stored::Entry::kReply:
      return mark(entry.reply().request(), &Request::answered);
    case stored::Entry::kCancel:
      return mark(entry.cancel(), &Request::cancelled);
    case stored::Entry::kStdout:
      printed_ += entry.stdout();
      printed_bytes_ = printed_.size();
      return true;
    case stored::Entry::kLog:
      traces_ += entry.log().level() == kTraceLevel;
      ++log_lines_;
      log_bytes_ += entry.log().message().size();
      return true;
    case stored::Entry::KIND_NOT_SET:
      break;
  }
  return false;
}

bool Journal::Fits(uint64_t bytes) {
  // With room for the entry's length, and for one more request.
  const uint64_t needed = bytes_.size() + bytes + 8 + (requests_.size() + 1) * sizeof(Request);
  if (!overflowed_ && needed <= max_bytes_) return true;
  if (!detailed()) {
    Keep(Detail::kNothing, 0);
  } else if (!std::exchange(overflowed_, true)) {
    listener_.OnOverflow();
  }
  return false;
}

}  // namespace mog::journal
