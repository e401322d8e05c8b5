#include "runtime/tasks/host.h"

#include <algorithm>
#include <utility>

#include "runtime/channel/fields.h"
#include "runtime/data/wire.h"
#include "runtime/tasks/scheduler.h"
#include "runtime/tasks/settling.h"
#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/map.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {

// Never changed, so tasks can share it.
struct Scope {
  const Scope* outer;
  int64_t import_index;
  Words arguments;
};

namespace {

struct Request : Future {
  uint64_t id;
  // Null for a sleep.
  const abi::ImportInfo* import;
  bool tells_time = false;
};

struct State {
  const Array* available = nullptr;
  // From id to Request.
  Map* requests = nullptr;
  uint64_t last_id = 0;
  uint64_t replies_read = 0;
  bool sent_since_reply = false;
  bool reports_waiting = false;
};

constinit State state;

const abi::ImportInfo& ImportAt(int64_t index) { return Items(image->imports)[index]; }

bool IsAvailable(int64_t import_index) {
  return HostAvailable(ImportAt(import_index).capability) != 0;
}

void WriteArguments(FrameWriter& out, uint32_t number, int64_t import_index, Words arguments) {
  for (const uint32_t type : Items(ImportAt(import_index).arguments)) {
    const Word word = type == abi::kNone ? 0 : *arguments++;
    if (type == abi::kNone || (TypeAt(type).kind == Kind::kDynamic && word == abi::kLeftOutWord)) {
      out.encoder().Header(number, 0);
    } else {
      out.Value(number, {&TypeAt(type), word});
    }
  }
}

void SendCall(uint64_t id, int64_t import_index, Words arguments) {
  Vector<const Scope*, 4> scopes;
  for (const Scope* scope = CurrentScope(); scope != nullptr; scope = scope->outer) {
    if (ImportAt(scope->import_index).capability == ImportAt(import_index).capability) {
      scopes.Push(scope);
    }
  }
  std::ranges::reverse(scopes);
  FrameWriter::Send(field::from_worker::kCall, [&](FrameWriter& out) {
    out.encoder().Varint(field::call::kId, id);
    out.encoder().Varint(field::call::kImportIndex, import_index);
    WriteArguments(out, field::call::kArguments, import_index, arguments);
    for (const Scope* scope : scopes) {
      out.Message(field::call::kScopes, [&] {
        out.encoder().Varint(field::scope::kImportIndex, scope->import_index);
        WriteArguments(out, field::scope::kArguments, scope->import_index, scope->arguments);
      });
    }
  });
}

Request* NewRequest(const abi::ImportInfo* import) {
  Request* request =
      New(Request{{.role = Future::Role::kRequest, .holds_result = import != nullptr},
                  ++state.last_id,
                  import});
  if (state.requests == nullptr) state.requests = NewMap(Kind::kU64, Kind::kFuture, 0);
  MapSet(state.requests, request->id, ToWord(request));
  SetOwner(request, CurrentTask());
  return request;
}

// The first request leaves at once, to overlap with what the script does next. Any that follow it
// go together, when the script waits or the flush timer fires.
void FlushFirstRequest() {
  if (!std::exchange(state.sent_since_reply, true)) channel::Flush();
}

Future* StartSleep(int64_t milliseconds, bool tells_time) {
  Request* request = NewRequest(nullptr);
  request->tells_time = tells_time;
  SendFrame([&](Encoder& frame) {
    frame.Message(field::from_worker::kSleep, [&](Encoder& out) {
      out.Varint(field::sleep::kId, request->id);
      out.Varint(field::sleep::kMilliseconds, std::max<int64_t>(milliseconds, 0));
      out.Varint(field::sleep::kTellsTime, tells_time);
    });
  });
  FlushFirstRequest();
  return request;
}

const Result* ResultOf(const abi::ImportInfo& import, const WireField& outcome) {
  if (outcome.number == field::reply::kError) {
    const Result* message = TextOrFailure(outcome.bytes, "the bytes of an error message");
    return message->error != nullptr ? message : New(Result{.error = As<String>(message->value)});
  }
  const Result* result = DecodeValue(outcome.bytes, TypeAt(import.result));
  if (result->error == nullptr) return result;
  return Failure("unexpected reply from ", View(import.name), ": ", View(result->error));
}

}  // namespace

void SetAvailableCapabilities(const Array* available) { state.available = available; }

void ReportWaiting() { state.reports_waiting = true; }

bool HasRequests() { return state.requests != nullptr && state.requests->size > 0; }

void ReceiveReply() {
  if (state.reports_waiting) {
    SendFrame([](Encoder& out) { out.Varint(field::from_worker::kWaiting, state.replies_read); });
  }
  ++state.replies_read;
  state.sent_since_reply = false;
  uint64_t id = 0;
  WireField outcome;
  channel::PollForReply();
  Decoder frame(ReceiveFrame());
  for (WireField message; frame.Next(message);) {
    if (message.number != field::to_worker::kReply) continue;
    Decoder reply(message.bytes);
    for (WireField part; reply.Next(part);) {
      if (part.number == field::reply::kId) id = part.bits;
      if (part.number == field::reply::kValue || part.number == field::reply::kError)
        outcome = part;
    }
  }
  const Word* found = MapFind(state.requests, id);
  // It may have crossed with its cancellation.
  if (found == nullptr) return;
  auto* request = As<Request>(*found);
  MapDelete(state.requests, id);
  Word value = 0;
  if (request->import != nullptr) value = ToWord(ResultOf(*request->import, outcome));
  if (request->tells_time) value = DecodeValue(outcome.bytes, kIntType)->value;
  Complete(request, value);
}

void WithdrawRequest(Future* request) {
  const uint64_t id = static_cast<Request*>(request)->id;
  MapDelete(state.requests, id);
  SendFrame([&](Encoder& out) { out.Varint(field::from_worker::kCancel, id); });
}

void MarkRequests(Marker& marker) { marker.MarkRoots(state); }

Future* Sleep(int64_t milliseconds) { return StartSleep(milliseconds, false); }

int64_t HostTime() { return static_cast<int64_t>(Await(StartSleep(0, true))); }

void HostTrace(Str text) {
  constexpr size_t kMaxLineBytes = 1024;
  const std::string_view line = View(text).substr(0, CharacterStart(View(text), kMaxLineBytes));
  SendFrame([&](Encoder& out) { out.Bytes(field::from_worker::kTrace, line); });
}

Word HostAvailable(int64_t capability) {
  return capability < state.available->size ? ItemAt(state.available, capability) : 0;
}

Future* HostCall(int64_t import_index, Words arguments) {
  const abi::ImportInfo& import = ImportAt(import_index);
  if (!IsAvailable(import_index)) {
    return Ready(
        ToWord(Failure("cannot call ", View(import.name), ": the capability is not granted")));
  }
  Request* request = NewRequest(&import);
  SendCall(request->id, import_index, arguments);
  FlushFirstRequest();
  return request;
}

void HostNotify(int64_t import_index, Words arguments) {
  if (IsAvailable(import_index)) SendCall(0, import_index, arguments);
}

void HostEnterScope(int64_t import_index, Words arguments) {
  const auto types = Items(ImportAt(import_index).arguments);
  const size_t count = types.size() - std::ranges::count(types, abi::kNone);
  Word* copy = NewItems<Word>(count);
  std::copy_n(arguments, count, copy);
  CurrentScope() = New(Scope{CurrentScope(), import_index, copy});
}

void HostLeaveScope() { CurrentScope() = CurrentScope()->outer; }

}  // namespace mog::runtime
