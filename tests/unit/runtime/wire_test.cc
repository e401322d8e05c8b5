#include "runtime/data/wire.h"

#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include "mog/ipc/worker.pb.h"
#include "runtime/channel/fields.h"
#include "runtime/run/outcome.h"
#include "runtime/values/arrays.h"
#include "runtime/values/print.h"
#include "runtime/values/utf8.h"
#include "tests/unit/runtime/fixture.h"

namespace mog::runtime::testing {
namespace {

template <typename Message>
void ExpectFields(std::initializer_list<std::pair<uint32_t, const char*>> fields) {
  for (const auto& [number, name] : fields) {
    EXPECT_EQ(Message::descriptor()->FindFieldByNumber(static_cast<int>(number))->name(), name);
  }
}

TEST(Wire, NumbersFieldsAsTheProtocolDoes) {
  ExpectFields<ipc::ToWorker>(
      {{field::to_worker::kStart, "start"}, {field::to_worker::kReply, "reply"}});
  ExpectFields<ipc::FromWorker>({{field::from_worker::kCall, "call"},
                                 {field::from_worker::kSleep, "sleep"},
                                 {field::from_worker::kCancel, "cancel"},
                                 {field::from_worker::kTrace, "trace"}});
  ExpectFields<ipc::Start>({{field::start::kEntry, "entry"},
                            {field::start::kArguments, "arguments"},
                            {field::start::kLimits, "limits"},
                            {field::start::kAvailable, "available"},
                            {field::start::kSeed, "seed"},
                            {field::start::kEvents, "events"},
                            {field::start::kCollectAlways, "collect_always"},
                            {field::start::kInputLines, "input_lines"}});
  ExpectFields<v1::Limits>({{field::limits::kMemory, "memory_bytes"},
                            {field::limits::kTensor, "tensor_bytes"},
                            {field::limits::kTasks, "tasks"},
                            {field::limits::kCallBytes, "call_bytes"},
                            {field::limits::kOutput, "output_bytes"},
                            {field::limits::kNesting, "nesting"}});
  ExpectFields<ipc::Call>({{field::call::kId, "id"},
                           {field::call::kImportIndex, "import_index"},
                           {field::call::kArguments, "arguments"},
                           {field::call::kScopes, "scopes"}});
  ExpectFields<ipc::Call::Scope>(
      {{field::scope::kImportIndex, "import_index"}, {field::scope::kArguments, "arguments"}});
  ExpectFields<ipc::Sleep>({{field::sleep::kId, "id"},
                            {field::sleep::kMilliseconds, "milliseconds"},
                            {field::sleep::kTellsTime, "tells_time"}});
  ExpectFields<ipc::Reply>({{field::reply::kId, "id"},
                            {field::reply::kValue, "value"},
                            {field::reply::kError, "error"}});
  ExpectFields<v1::TestResult>({{field::test::kName, "name"},
                                {field::test::kPassed, "passed"},
                                {field::test::kMessage, "message"},
                                {field::test::kFile, "file"},
                                {field::test::kLine, "line"}});
  ExpectFields<v1::Event>({{field::event::kStream, "stream"}, {field::event::kData, "data"}});
  ExpectFields<ipc::Finished>({{field::finished::kExitCode, "exit_code"},
                               {field::finished::kTests, "tests"},
                               {field::finished::kPeakMemory, "peak_memory_bytes"}});
  ExpectFields<v1::Error>({{field::error::kTrace, "trace"}});
  ExpectFields<v1::StackFrame>({{field::stack_frame::kFunction, "function"},
                                {field::stack_frame::kFile, "file"},
                                {field::stack_frame::kLine, "line"}});
}

std::string Encoded(const std::string& text_format) {
  v1::Value value;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text_format, &value));
  return value.SerializeAsString();
}

// Decoded strings may point into the frame, so it has to be on the heap.
std::string_view NewEncoded(const std::string& text_format) {
  return View(NewBytes(Encoded(text_format)));
}

std::string Entry(const std::string& key, const std::string& value) {
  return "entries { key { string_value: '" + key + "' } value { " + value + " } }";
}

// The value as it prints, or the error.
std::string Decoded(const std::string& text_format, uint32_t type) {
  const Result* result = DecodeValue(NewEncoded(text_format), TypeAt(type));
  if (result->error != nullptr) return std::string(View(result->error));
  Buffer text;
  AppendValue(text, Resolve(TypeAt(type), result->value));
  return std::string(text.view());
}

void SendResult(uint32_t type, Word value) {
  FrameWriter::Send(field::from_worker::kFinished, [&](FrameWriter& out) {
    out.Value(field::finished::kValue, {&TypeAt(type), value});
  });
}

std::string Sample() {
  return "map_value {" + Entry("bytes", "bytes_value: '\\001\\377'") +
         Entry("maybe", "int_value: -5") +
         Entry("table",
               "map_value { entries { key { int_value: 7 } value { float_value: 2.5 } } }") +
         Entry("tensor",
               "tensor_value { dtype: D_TYPE_F32 shape: [1, 1] handle: 9"
               " data: '\\000\\000\\300\\077' }") +
         Entry("result", "map_value {" + Entry("err", "string_value: 'é'") + "}") +
         Entry("anything",
               "list_value { items { null_value {} } items { bool_value: true }"
               " items { uint_value: 18446744073709551615 } }") +
         "}";
}

TEST(Wire, CarriesEveryKindBothWays) {
  EXPECT_EQ(Decoded(Sample(), kSample),
            "Sample { bytes: [1, 255], maybe: some(-5), table: {7: 2.5}, tensor: [[1.5]], "
            "result: err(\"é\"), anything: [null, true, 18446744073709551615] }");
  const auto frames = FramesSentBy(
      [] { SendResult(kSample, DecodeValue(NewEncoded(Sample()), TypeAt(kSample))->value); });
  ipc::FromWorker frame;
  ASSERT_TRUE(frame.ParseFromString(frames.at(0)));
  // A tensor's handle means something only to a provider, so a result leaves it out.
  constexpr std::string_view kHandle = "handle: 9";
  std::string expected = Sample();
  expected.erase(expected.find(kHandle), kHandle.size());
  EXPECT_EQ(frame.finished().value().SerializeAsString(), Encoded(expected));
}

TEST(Wire, AcceptsTheLooserForms) {
  EXPECT_EQ(Decoded("list_value { items { int_value: 3 } }", kBytes), "[3]");
  EXPECT_EQ(Decoded("int_value: 3", static_cast<uint32_t>(Kind::kF64)), "3.0");
  EXPECT_EQ(Decoded("tensor_value { dtype: D_TYPE_I8 shape: 2 data: '\\377\\002' }", kFloatTensor),
            "[-1.0, 2.0]");
}

TEST(Wire, NamesWhatDoesNotFit) {
  EXPECT_EQ(Decoded("map_value {" + Entry("bytes", "list_value { items { int_value: 256 } }") + "}",
                    kSample),
            "$.bytes[0]: expected u8, found 256");
  EXPECT_EQ(Decoded("map_value {}", kSample), "$.bytes: expected [u8], but the field is missing");
  EXPECT_EQ(
      Decoded("tensor_value { dtype: D_TYPE_F32 shape: [4294967296, 4294967296] }", kFloatTensor),
      "$: expected tensor<f32>, found a tensor whose data does not match its shape");
  const Result* damaged = DecodeValue("\x32\x01\xFF", BasicType(Kind::kString));
  EXPECT_EQ(View(damaged->error), "$: expected string, found text that is not valid UTF-8");
}

Word NestedTree(int depth, int width) {
  Array* tree = NewArray(Kind::kArray, 0);
  for (int level = 1; level < depth; ++level) tree = ArrayFilled(Kind::kArray, width, ToWord(tree));
  return ToWord(tree);
}

TEST(Wire, SendsValuesUpToTheNestingLimit) {
  EXPECT_EQ(EndingOf([] { SendResult(kTree, NestedTree(256, 1)); }), "returned");
  EXPECT_EQ(EndingOf([] { SendResult(kTree, NestedTree(257, 1)); }), "nesting");
}

TEST(Wire, RefusesAnExponentialValueAtTheSizeLimit) {
  EXPECT_EQ(EndingOf([] {
              limits.call_bytes = 1 << 20;
              SendResult(kTree, NestedTree(200, 2));
            }),
            "call_bytes");
}

TEST(Wire, TrapsOnACycleLongerThanTheNestingLimit) {
  EXPECT_EQ(EndingOf([] {
              Array* last = NewArray(Kind::kArray, 0);
              Array* first = last;
              for (int link = 0; link < 1000; ++link)
                first = ArrayFilled(Kind::kArray, 1, ToWord(first));
              PushReference(last, first);
              SendResult(kTree, ToWord(first));
            }),
            "a cyclic value cannot be sent out");
}

TEST(Output, IsWholeCharactersInEveryFrameAndAtEveryLimit) {
  std::string text;
  for (int repeat = 0; repeat < 100; ++repeat) text += "é😀a";
  for (size_t limit = 2 * text.size() - 8; limit <= 2 * text.size(); ++limit) {
    std::string received;
    int truncations = 0;
    for (const std::string& bytes : FramesSentBy([&] {
           for (int print = 0; print < 2; ++print) channel::WriteOutput(text, limit);
         })) {
      ipc::FromWorker frame;
      ASSERT_TRUE(frame.ParseFromString(bytes));
      EXPECT_TRUE(IsUtf8(frame.output()));
      received += frame.output();
      truncations += frame.output_truncated() ? 1 : 0;
    }
    EXPECT_EQ(received, (text + text).substr(0, CharacterStart(text + text, limit)));
    EXPECT_EQ(truncations, limit < 2 * text.size() ? 1 : 0);
  }
}

}  // namespace
}  // namespace mog::runtime::testing
