// A journal, as a client sends one to be replayed, and the record file around it.

#include "daemon/journal/journal.h"

#include "daemon/journal/entries.h"
#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

struct Deaf final : journal::Journal::Listener {
  void OnEntry(const stored::Entry&, std::string_view) override {}
  void OnOverflow() override {}
};

const Target kJournal("journal", [](std::string_view input) {
  journal::DecodeRecord(input).IgnoreError();
  stored::Record record;
  journal::ParseStored(input, record);

  Deaf listener;
  journal::Journal loaded(listener);
  loaded.Keep(journal::Journal::Detail::kEverything, 1 << 20);
  if (!loaded.Load(std::string(input)).ok()) return;
  loaded.Rewind([](const ipc::ToWorker&) {});
  while (loaded.replaying()) {
    const journal::Request request = loaded.request(loaded.next_request());
    Require(loaded.OnRequest(request.id, request.function, request.digest).ok(),
            "a journal differs from itself");
  }
  std::string printed = loaded.printed();
  Require(loaded.OnOutput(printed).ok() && printed.empty(), "output would be sent twice");
});

}  // namespace
}  // namespace mog::fuzz
