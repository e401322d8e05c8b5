// The layout of a compiled module.
//
// An image is one block of position-independent code and constant tables, which needs no
// relocation. The worker maps it read-and-execute at a page boundary, directly above kDataSize
// writable bytes that end with a ModuleData. Code finds that data relative to itself. It grows
// away from the image, so that a small module's data and code share a page table.
//
//   | ...... | globals | literal String headers | ModuleData | ImageHeader | code | tables |
//   ^ image - kDataSize                                      ^ image

#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/abi/values.h"

namespace mog::abi {

inline constexpr uint32_t kImageMagic = 0x474F4D7F;  // "\x7FMOG"
inline constexpr uint32_t kImageVersion = 2;
inline constexpr size_t kMaxImageSize = size_t{64} << 20;
inline constexpr size_t kDataSize = size_t{64} << 20;

// An index into the image's types. The kinds up to kDynamic come first, each at its own number.
enum class TypeId : uint64_t {};

// Stands for an absent index or code offset.
inline constexpr uint32_t kNone = UINT32_MAX;

// `count` items at `offset` bytes from the start of the image.
template <typename T>
struct Table {
  uint32_t offset;
  uint32_t count;
};

using Text = Table<char>;

struct FieldInfo {
  Text name;
  uint32_t type;
  // The offset of a function that gives the value for data that lacks this field, or kNone.
  uint32_t default_code = kNone;
};

struct TypeInfo {
  Kind kind;
  // What an array, tensor, optional, result or future holds; a map's value; the record of columns.
  uint32_t element;
  uint32_t key;
  // As the script's author writes the type: "Point", "[int]".
  Text name;
  Table<FieldInfo> fields;
  // For a tool's JSON object, how many of the fields are declared; otherwise 0. The next is a
  // dynamic value with the other members. The rest are u64s with a bit for each declared field,
  // which says that it was given, so that its none is a null and not a gap.
  uint64_t declared = 0;
};

inline constexpr uint64_t kGivenBits = 64;

// The field that holds a declared field's bit.
constexpr uint64_t GivenWord(uint64_t declared, uint64_t field) {
  return declared + 1 + field / kGivenBits;
}
constexpr Word GivenBit(uint64_t field) { return Word{1} << field % kGivenBits; }

// A format specification with the meaning of Python's. A part that was not given is 0, except for
// `precision`, which is -1.
struct Format {
  char32_t fill = 0;
  int32_t width = 0;
  int32_t precision = -1;
  char align = 0;     // < > ^ =
  char sign = 0;      // + - space
  char grouping = 0;  // , _
  char style = 0;     // s d b o x X e E f F g G %
  uint32_t alternate = 0;

  bool operator==(const Format&) const = default;
};

// Literal text and then, unless `type` is kNone, the next value. A string is written bare; inside
// another value it is quoted. The flag "0" arrives as fill '0' with align '='.
struct Piece {
  Text literal;
  uint32_t type;
  Format format;
};

struct TemplateInfo {
  Table<Piece> pieces;
};

struct ImportInfo {
  // "http.get", for messages.
  Text name;
  // An index into the module's capabilities.
  uint32_t capability;
  // One for each declared parameter: the type passed, or kNone if it is left out and takes no Word.
  Table<uint32_t> arguments;
  uint32_t result;
};

struct ParameterInfo {
  Text name;
  uint32_t type;
  // The offset of a function without parameters that gives the default, or kNone. It is called
  // after the initialiser.
  uint32_t default_code;
};

struct EntryInfo {
  uint32_t code;
  Table<ParameterInfo> parameters;
  // If this is a result type, `err` ends the run with an error and `ok` is unwrapped.
  uint32_t result;
  // Whether an integer result is also the run's exit code.
  uint32_t gives_exit_code;
};

// A place in the script. If its function was inlined, `caller` is the location of that call.
struct Location {
  Text function;
  Text file;
  uint32_t line;
  uint32_t caller;
};

struct Site {
  uint32_t offset;
  uint32_t location;
};

struct ImageHeader {
  uint32_t magic;
  uint32_t version;
  uint32_t size;
  Table<std::byte> code;
  // The offset of the function that runs the top level before the entry, or kNone.
  uint32_t initializer;
  uint32_t global_count;
  // The loader makes a String header for each, downwards from the ModuleData. The globals lie below
  // those: zeroed Words, which are roots.
  Table<Text> literals;
  Table<TypeInfo> types;
  Table<TemplateInfo> templates;
  Table<ImportInfo> imports;
  Table<EntryInfo> entries;
  Table<Location> locations;
  // Sorted by offset: the return address of each call. Generated code keeps frame pointers. A
  // return address that is not listed belongs to glue, which a trace leaves out.
  Table<Site> calls;
  // Sorted by offset: the start of each function, for a fault that is not at a call.
  Table<Site> functions;
};

// Generated code allocates small objects by itself: it rounds the size up to a multiple of
// kGranule, and takes that much from `next` unless it would pass `end`. Then it calls Allocate or
// AllocateLeaf instead. The bytes between the two are zero. Both may be null.
struct Cursor {
  std::byte* next;
  std::byte* end;
};

inline constexpr size_t kGranule = 16;
inline constexpr size_t kInlineSizeClasses = 8;
inline constexpr size_t kTableCapacity = 256;

struct ModuleData {
  // The one way into the runtime, indexed by RuntimeFunction.
  const void* table[kTableCapacity];
  // Indexed by size / kGranule - 1.
  Cursor scanned[kInlineSizeClasses];
  Cursor leaf[kInlineSizeClasses];
};

constexpr size_t DataUsedBy(size_t literal_count, size_t global_count) {
  return sizeof(ModuleData) + literal_count * sizeof(String) + global_count * sizeof(Word);
}

// From the start of the writable data.
inline constexpr size_t kOffsetOfModuleData = kDataSize - DataUsedBy(0, 0);
constexpr size_t OffsetOfLiteral(size_t index) { return kDataSize - DataUsedBy(index + 1, 0); }
constexpr size_t OffsetOfGlobal(size_t literal_count, size_t slot) {
  return kDataSize - DataUsedBy(literal_count, slot + 1);
}

}  // namespace mog::abi
