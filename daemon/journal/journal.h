// What has passed between a script and the daemon, kept so that a fresh worker can be brought to
// the same state with no effect repeated.
//
// Invariants:
// - A script is a function of its module, its start message and the replies that it reads, in their
//   order. It reads one only when none of its tasks can run, so a fresh worker may be sent them all
//   at once.
// - That worker then makes the same requests (calls and sleeps) and prints the same text, in the
//   same order. They are recognised by position, and only what comes after them is new.
// - A reply is entered before it is sent.

#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "mog/ipc/worker.pb.h"
#include "policy/edition.h"
#include "policy/status.h"

namespace mog::stored {
class Entry;
}

namespace mog::journal {

// What the journal knows of a call or a sleep.
struct Request {
  uint64_t id = 0;
  std::string function;
  std::string digest;
  // When it was first made, since 1970.
  int64_t time_us = 0;
  bool asked = false;
  bool started = false;
  bool repeatable = false;
  bool answered = false;
  bool cancelled = false;
};

// Loop thread only.
class Journal {
 public:
  enum class Detail {
    // It only counts.
    kNothing,
    // Enough to move to another tier. Past its bound it drops to kNothing.
    kReplies,
    // Enough to be stored, and to notice a script that does something else.
    kEverything,
  };

  // For kEverything.
  class Listener {
   public:
    virtual void OnEntry(const stored::Entry& entry, std::string_view encoded) = 0;
    // An entry did not fit, so the run must end.
    virtual void OnOverflow() = 0;

   protected:
    ~Listener() = default;
  };

  explicit Journal(Listener& listener) : listener_(listener) {}

  void Keep(Detail detail, uint64_t max_bytes);
  // Takes the `bytes` of an earlier run, which may come from a client. Only on an empty journal.
  absl::Status Load(std::string bytes);
  // For a script that is to print afresh.
  void ForgetOutput();

  Detail detail() const { return detail_; }
  bool detailed() const { return detail_ == Detail::kEverything; }
  const std::string& bytes() const { return bytes_; }
  bool begun() const { return begun_; }
  // The one that it began under, or will.
  uint32_t edition() const { return edition_; }
  bool WasAvailable(const std::string& capability) const;
  uint64_t log_lines() const { return log_lines_; }
  uint64_t log_bytes() const { return log_bytes_; }
  // The size of all printed text, and for kEverything the text.
  uint64_t printed_bytes() const { return printed_bytes_; }
  const std::string& printed() const { return printed_; }

  // For a fresh worker: gives it every reply, and expects every request and all output again.
  void Rewind(const std::function<void(ipc::ToWorker)>& send);
  // Whether the worker has yet to repeat a request.
  bool replaying() const { return next_request_ < request_count_; }
  uint64_t request_count() const { return request_count_; }
  // The number that the worker's next request has.
  uint64_t next_request() const { return next_request_; }
  // Only for kEverything. Valid until the next request.
  const Request& request(uint64_t number) const { return requests_[number]; }
  // Empty, or what a worker that has finished has left out.
  std::string Unrepeated() const;

  // Each of these takes what a worker has sent. A failure says how that differs from the journal.
  // `function` and `digest` are needed only for kEverything.
  absl::Status OnRequest(uint64_t id, std::string function, std::string digest);
  // Leaves in `text` only what is new.
  absl::Status OnOutput(std::string& text);
  // Whether the worker's next trace line is new.
  bool OnTrace();

  void NoteBegin(const std::vector<std::string>& available);
  void NoteAsk(uint64_t request);
  void NoteStart(uint64_t request, std::string target, bool repeatable);
  // `reply` is borrowed, to save a copy.
  void NoteReply(uint64_t request, ipc::Reply& reply);
  void NoteCancel(uint64_t request);
  void NoteLog(const v1::LogEntry& line);

 private:
  void Add(stored::Entry& entry);
  // Brings the summary up to date. False if the entry makes no sense here.
  bool Absorb(const stored::Entry& entry);
  // Whether `bytes` more fit. If not, the journal has given up or the listener has been told.
  bool Fits(uint64_t bytes);

  Listener& listener_;
  Detail detail_ = Detail::kNothing;
  uint64_t max_bytes_ = 0;
  bool overflowed_ = false;
  std::string bytes_;

  bool begun_ = false;
  uint32_t edition_ = policy::kEdition;
  std::vector<std::string> available_;
  std::vector<Request> requests_;
  uint64_t request_count_ = 0;
  std::string printed_;
  uint64_t printed_bytes_ = 0;
  uint64_t traces_ = 0;
  uint64_t log_lines_ = 0;
  uint64_t log_bytes_ = 0;

  // How far the present worker has come.
  uint64_t next_request_ = 0;
  uint64_t next_byte_ = 0;
  uint64_t next_trace_ = 0;
};

inline constexpr char kTraceLevel[] = "trace";

}  // namespace mog::journal
