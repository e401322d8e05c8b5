#include "runtime/run/tests.h"

#include <csetjmp>
#include <cstdint>
#include <cstdio>
#include <string>
#include <utility>

#include "runtime/channel/fields.h"
#include "runtime/run/functions.h"
#include "runtime/run/image.h"
#include "runtime/run/outcome.h"

namespace mog::runtime {
namespace {

// What a result counts for against `call_bytes` besides its text, which also bounds their number.
constexpr uint64_t kResultBytes = 256;

// Results are outside the collected heap, and last as long as the process.
struct TestResult {
  std::string name;
  std::string message;
  const abi::Location* location = nullptr;
  enum class State : uint8_t { kRunning, kPassed, kFailed } state = State::kRunning;
  TestResult* next = nullptr;
};

struct RunningTest {
  TestResult* result;
  std::jmp_buf end;
};

struct Tests {
  TestResult* first = nullptr;
  TestResult* last = nullptr;
  RunningTest* running = nullptr;
  uint64_t bytes = 0;
};

constinit Tests tests;

void Count(uint64_t bytes) {
  tests.bytes += bytes;
  if (tests.bytes > limits.call_bytes) ExceedLimit(Limit::kCallBytes);
}

// The line of the script that is running.
const abi::Location* Here() {
  const void* frame = __builtin_frame_address(0);
  const Trace trace({.frame = frame, .stack = frame});
  return trace.locations().empty() ? nullptr : &Items(image->locations)[trace.locations()[0]];
}

}  // namespace

// Leaving by a jump is sound because neither generated code nor a function that traps has anything
// to destroy. These two forms leave the signal mask alone, and so need no system call.
void RunTest(Str name, const Closure* body) {
  const abi::Location* start = Here();
  Count(kResultBytes + name->size + (start != nullptr ? start->file.count : 0));
  RunningTest test = {new TestResult{std::string(name->data, name->size), "", start}};
  (tests.last != nullptr ? tests.last->next : tests.first) = test.result;
  tests.last = test.result;
  RunningTest* const outer = std::exchange(tests.running, &test);
  if (_setjmp(test.end) == 0) {  // NOLINT(cert-err52-cpp)
    reinterpret_cast<Word (*)(const Closure*)>(ToWord(body->code))(body);
    test.result->state = TestResult::State::kPassed;
  }
  tests.running = outer;
}

void FailRunningTest(std::string_view message) {
  if (tests.running == nullptr) return;
  Count(message.size());
  TestResult& result = *tests.running->result;
  result.message = message;
  result.location = Here();
  result.state = TestResult::State::kFailed;
  _longjmp(tests.running->end, 1);  // NOLINT(cert-err52-cpp)
}

void EndTests() {
  size_t count = 0;
  size_t failed = 0;
  for (const TestResult* result = tests.first; result != nullptr; result = result->next) {
    ++count;
    failed += result->state == TestResult::State::kFailed ? 1 : 0;
  }
  if (failed == 0) return;
  char message[80];
  std::snprintf(message, sizeof(message), "%zu of %zu test%s failed", failed, count,
                count == 1 ? "" : "s");
  EndRun(Outcome::kError, message);
}

void EncodeTests(Encoder& finished) {
  for (const TestResult* result = tests.first; result != nullptr; result = result->next) {
    finished.Message(field::finished::kTests, [&](Encoder& out) {
      const bool is_cut_short = result->state == TestResult::State::kRunning;
      out.Bytes(field::test::kName, result->name);
      out.Varint(field::test::kPassed, result->state == TestResult::State::kPassed ? 1 : 0);
      out.Bytes(field::test::kMessage, is_cut_short ? "the run ended during this test"
                                                    : std::string_view(result->message));
      if (result->location == nullptr) return;
      out.Bytes(field::test::kFile, View(result->location->file));
      out.Varint(field::test::kLine, result->location->line);
    });
  }
}

}  // namespace mog::runtime
