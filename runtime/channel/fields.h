// The field numbers of worker.proto and of the messages that it uses. A unit test checks them
// against the generated classes.

#pragma once

#include <cstdint>

namespace mog::runtime::field {

namespace to_worker {
enum : uint32_t { kStart = 1, kReply, kInvoke };
}
namespace from_worker {
enum : uint32_t {
  kOutput = 1,
  kCall,
  kSleep,
  kCancel,
  kFinished,
  kOutputTruncated,
  kTrace,
  kWaiting
};
}
namespace start {
enum : uint32_t {
  kEntry = 1,
  kArguments,
  kLimits,
  kAvailable,
  kSeed,
  kCollectAlways,
  kInstance,
  kEvents,
  kInputLines,
  kReportWaiting,
  kEdition
};
}
namespace limits {
enum : uint32_t { kMemory = 1, kTensor = 4, kTasks, kCallBytes = 7, kOutput, kNesting = 10 };
}
namespace call {
enum : uint32_t { kId = 1, kImportIndex, kArguments, kScopes };
}
namespace scope {
enum : uint32_t { kImportIndex = 1, kArguments };
}
namespace sleep {
enum : uint32_t { kId = 1, kMilliseconds, kTellsTime };
}
namespace reply {
enum : uint32_t { kId = 1, kValue, kError };
}
namespace finished {
enum : uint32_t { kOutcome = 1, kValue, kError, kExitCode, kPeakMemory, kTests, kReturned };
}
namespace test {
enum : uint32_t { kName = 1, kPassed, kMessage, kFile, kLine };
}
namespace event {
enum : uint32_t { kStream = 1, kData };
}
namespace error {
enum : uint32_t { kMessage = 1, kLimit, kTrace };
}
namespace stack_frame {
enum : uint32_t { kFunction = 1, kFile, kLine };
}
namespace value {
enum : uint32_t { kNull = 1, kBool, kInt, kUint, kFloat, kString, kBytes, kList, kMap, kTensor };
}
namespace list {
enum : uint32_t { kItems = 1 };
}
namespace map {
enum : uint32_t { kEntries = 1 };
}
namespace entry {
enum : uint32_t { kKey = 1, kValue };
}
namespace tensor {
enum : uint32_t { kDtype = 1, kShape, kData, kHandle };
}

}  // namespace mog::runtime::field
