#include "runtime/session/session.h"

#include <malloc.h>
#include <math.h>
#include <string.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <span>

#include "runtime/channel/channel.h"
#include "runtime/data/wire.h"
#include "runtime/run/edition.h"
#include "runtime/session/entry.h"
#include "runtime/session/signals.h"
#include "runtime/tasks/fiber.h"
#include "runtime/tasks/host.h"
#include "runtime/tasks/scheduler.h"
#include "runtime/values/arrays.h"
#include "runtime/values/characters.h"
#include "runtime/values/failure.h"
#include "runtime/values/map.h"

namespace mog::runtime {
namespace {

// Beyond the memory limit, the process needs an eighth as much again for the collector's tables,
// and this for rounding and for malloc's own overhead.
constexpr uint64_t kMemorySlack = uint64_t{16} << 20;

struct State {
  const void* thread_stack_end = nullptr;
  std::span<const Word> globals;
  Start start;
};

constinit State state;

// Short messages use the end of one buffer and the start of the other, which share a page.
struct alignas(4096) ChannelBuffers {
  char input[(size_t{64} << 10) + channel::kShortRead];
  char output[size_t{64} << 10];
};

constinit ChannelBuffers buffers{};

void FindRoots(Marker& marker, const void* stack_pointer) {
  ForgetStringPlaces();
  ForgetLastAppend();
  marker.MarkRoots(state.start);
  marker.MarkRoots(state.globals.data(), state.globals.data() + state.globals.size());
  MarkTasks(marker);
  MarkRequests(marker);
  Fiber::MarkStacks(marker, stack_pointer, state.thread_stack_end);
}

template <typename T>
T* DataAt(const std::byte* image, size_t offset) {
  return As<T>(ToWord(image) - abi::kDataSize + offset);
}

void FillTable(abi::ModuleData& data) {
  const void** slot = data.table;
#define MOG_FILL(result, name, parameters, effect) *slot++ = reinterpret_cast<const void*>(&name);
  MOG_RUNTIME_FUNCTIONS(MOG_FILL)
#undef MOG_FILL
#define MOG_FILL(name, symbol, type) \
  *slot++ = reinterpret_cast<const void*>(static_cast<std::add_pointer_t<type>>(&::symbol));
  MOG_C_FUNCTIONS(MOG_FILL)
#undef MOG_FILL
}

// A plain store, since after a read the page would fault a second time.
void TouchZero(void* byte) { *static_cast<volatile char*>(byte) = 0; }

void LoadImage(const std::byte* start) {
  const auto* header = reinterpret_cast<const abi::ImageHeader*>(start);
  const uint64_t data_size = abi::DataUsedBy(header->literals.count, header->global_count);
  if (header->magic != abi::kImageMagic || header->version != abi::kImageVersion ||
      header->size > abi::kMaxImageSize || data_size > abi::kDataSize) {
    EndRun(Outcome::kInternal, "the module's image is damaged, or from another version");
  }
  image = header;
  size_t index = 0;
  for (const abi::Text text : Items(image->literals)) {
    *DataAt<String>(start, abi::OffsetOfLiteral(index++)) = {View(text).data(), text.count};
  }
  state.globals = {DataAt<const Word>(start, abi::kDataSize - data_size), image->global_count};
  heap.Attach(DataAt<abi::ModuleData>(start, abi::kOffsetOfModuleData));
}

void ApplyLimits(BoundMemory bound_memory) {
  limits = state.start.limits;
  edition = state.start.edition;
  limits.memory = std::min<uint64_t>(limits.memory, address_space.heap_capacity);
  if (!bound_memory(limits.memory + limits.memory / 8 + kMemorySlack)) {
    EndRun(Outcome::kInternal, "the worker could not bound its memory");
  }
  ShrinkStack(limits.memory);
}

// Its frame lies wholly below `thread_stack_end`.
[[noreturn, gnu::noinline]] void Run(const std::byte* image, BoundMemory bound_memory) {
  state.start = DecodeStart(ReceiveFrame());
  ApplyLimits(bound_memory);
  LoadImage(image);
  SetAvailableCapabilities(&state.start.available);
  if (state.start.report_waiting) ReportWaiting();
  RandomSeed(static_cast<int64_t>(state.start.seed));
  hash_seed = state.start.seed;
  if (state.start.collect_always) heap.CollectAlways();
  RunTasks([] { RunEntry(state.start); });
}

std::string_view EventField(int64_t index, uint32_t number) {
  Decoder fields(View(References<const String>(&state.start.events)[index]));
  for (WireField field; fields.Next(field);) {
    if (field.number == number) return field.bytes;
  }
  return {};
}

}  // namespace

Array* EventStreams() {
  Array* streams = NewArray(Kind::kString, 0);
  for (int64_t index = 0; index < state.start.events.size; ++index) {
    PushReference(streams, NewString(EventField(index, field::event::kStream)));
  }
  return streams;
}

Dyn EventData(int64_t index) {
  const Result* data = DecodeValue(EventField(index, field::event::kData),
                                   TypeAt(static_cast<TypeId>(Kind::kDynamic)));
  if (data->error != nullptr) TrapWith("event ", index + 1, ": ", View(data->error));
  return As<abi::Dynamic>(data->value);
}

Array* HostInput() { return &state.start.input_lines; }

bool Prepare() {
  return InstallSignalHandlers() && LayOutAddressSpace() && heap.Initialize(FindRoots);
}

void Warm(const std::byte* image) {
  FillTable(*DataAt<abi::ModuleData>(image, abi::kOffsetOfModuleData));
  TouchZero(buffers.output);
  TouchZero(address_space.stack_top - 1);
  TouchZero(address_space.heap);
}

void Serve(int channel, const std::byte* image, BoundMemory bound_memory) {
  state.thread_stack_end = __builtin_frame_address(0);
  channel::Open(channel, buffers.input, buffers.output);
  Run(image, bound_memory);
}

}  // namespace mog::runtime

// RE2 allocates through these, so its memory counts against the limit like the heap's.

void* operator new(size_t size) {
  void* memory = std::malloc(size);
  if (memory == nullptr) mog::runtime::ExceedLimit(mog::runtime::Limit::kMemory);
  mog::runtime::heap.Charge(malloc_usable_size(memory));
  return memory;
}

void operator delete(void* memory) noexcept {
  mog::runtime::heap.Refund(malloc_usable_size(memory));
  std::free(memory);
}

void operator delete(void* memory, size_t) noexcept { operator delete(memory); }
