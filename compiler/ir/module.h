// The typed IR: what every front end produces and the back end consumes.
//
// A function is a graph of blocks, in which each instruction defines one value. There are no phis:
// what changes, or merges from several paths, goes through a variable. A front end uses variables
// freely, from nested functions too, and ResolveVariables then decides where each one lives.

#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/ir/type.h"
#include "runtime/abi/image.h"

namespace mog::ir {

// Indices into Function::values, Function::blocks, Module::functions and Module::variables.
enum class Value : uint32_t {};
enum class BlockId : uint32_t {};
enum class FunctionId : uint32_t {};
enum class VariableId : uint32_t {};

template <typename Id>
constexpr size_t IndexOf(Id id) {
  return static_cast<size_t>(id);
}

// clang-format off

// X(name), with the operands in brackets and the immediate after #. Operands of arithmetic and
// comparisons have one type, which is never f16 or bf16.
#define MOG_OPS(X)                                                                                 \
  X(Constant)      /* #bits of the Word */                                                         \
  X(String)        /* #literal */                                                                  \
  X(Parameter)     /* #position */                                                                 \
  X(Code)          /* #function: its address */                                                    \
  X(Define)        /* (value) #variable: a new incarnation, apart from what closures captured */   \
  X(Load)          /* #variable */                                                                 \
  X(Store)         /* (value) #variable */                                                         \
  X(Closure)       /* #function */                                                                 \
  X(LoadGlobal)    /* #slot */                                                                     \
  X(StoreGlobal)   /* (value) #slot */                                                             \
  X(Add)           /* (a, b) #Overflow, as are the next four */                                    \
  X(Subtract)                                                                                      \
  X(Multiply)                                                                                      \
  X(Negate)        /* (a) */                                                                       \
  X(Abs)                                                                                           \
  X(Divide)        /* (a, b): truncates; an integer zero divisor or overflow traps */              \
  X(Remainder)     /* (a, b) of integers, with the sign of a */                                    \
  X(And)           /* (a, b) of integers or bools, as are the next three */                        \
  X(Or)                                                                                            \
  X(Xor)                                                                                           \
  X(Not)           /* (a) */                                                                       \
  X(ShiftLeft)     /* (a, count): the count is taken modulo the width */                           \
  X(ShiftRight)                                                                                    \
  X(Equal)         /* (a, b) of numbers or bools, or the identity of references */                 \
  X(NotEqual)                                                                                      \
  X(Less)          /* (a, b) of numbers */                                                         \
  X(LessEqual)                                                                                     \
  X(Sqrt)          /* (a) of f64, as are the next four */                                          \
  X(Floor)                                                                                         \
  X(Ceil)                                                                                          \
  X(Round)                                                                                         \
  X(Truncate)                                                                                      \
  X(Convert)       /* (number or bool): integers wrap, floats saturate into integers */            \
  X(Retype)        /* (reference): the same address at another type */                             \
  X(Reinterpret)   /* (reference or i64): the same Word as the other of the two */                 \
  X(Select)        /* (condition, a, b) */                                                         \
  X(New)           /* (fields...): an object of one Word for each */                               \
  X(LoadField)     /* (object) #Word */                                                            \
  X(StoreField)    /* (object, value) #Word */                                                     \
  X(LoadElement)   /* (array or tensor, index), unchecked */                                       \
  X(StoreElement)  /* (array or tensor, index, value), unchecked */                                \
  X(Push)          /* (array, value) */                                                            \
  X(Offset)        /* (address, bytes): an address inside the same object, which it keeps alive */ \
  X(LoadAt)        /* (address), packed like an element. A place is only used at one kind. */      \
  X(StoreAt)       /* (address, value) */                                                          \
  X(Check)         /* (condition) #abi::Fault: traps unless it holds */                            \
  X(CheckIndex)    /* (index, size) */                                                             \
  X(CheckSet)      /* (condition, message): traps with the message unless it holds */              \
  X(Call)          /* (arguments...) #function */                                                  \
  X(CallClosure)   /* (closure, arguments...) */                                                   \
  X(CallRuntime)   /* (arguments...) #abi::RuntimeFunction; a Words parameter takes the rest */    \
  X(Jump)          /* These four end a block. */                                                   \
  X(Branch)        /* (condition) */                                                               \
  X(Return)        /* (value) */                                                                   \
  X(Unreachable)

// clang-format on

enum class Op : uint8_t {
#define MOG_ENUMERATE(name) k##name,
  MOG_OPS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
};

constexpr bool EndsBlock(Op op) { return op >= Op::kJump; }

// What happens when signed arithmetic overflows. Unsigned arithmetic always wraps.
enum class Overflow : uint8_t { kTraps, kWraps, kImpossible };

// Most lists of these are short. Held in place, they spare each pass a cache miss.
using Operands = absl::InlinedVector<Value, 4>;
using Instructions = absl::InlinedVector<Value, 8>;

struct Instruction {
  Op op;
  // 0 in glue that a trace leaves out.
  uint32_t line = 0;
  const Type* type = nullptr;
  uint64_t immediate = 0;
  Operands operands;
};

struct Block {
  Instructions instructions;
  // A jump's target; a branch's targets if true and if false.
  absl::InlinedVector<BlockId, 2> successors;
};

struct Function {
  // As a trace shows it. Need not be unique.
  std::string name;
  std::string file;
  uint32_t line = 0;
  // A closure's first parameter is the closure itself.
  std::vector<const Type*> parameters;
  const Type* result = nullptr;

  std::vector<Instruction> values;
  std::vector<Block> blocks;
  // The blocks that can be reached, each after all that dominate it. Empty if nothing uses the
  // function.
  std::vector<BlockId> order;

  Instruction& operator[](Value value) { return values[IndexOf(value)]; }
  const Instruction& operator[](Value value) const { return values[IndexOf(value)]; }
  Block& operator[](BlockId block) { return blocks[IndexOf(block)]; }
  const Block& operator[](BlockId block) const { return blocks[IndexOf(block)]; }
};

struct Variable {
  std::string name;
  const Type* type = nullptr;
  FunctionId owner{};
  // Lives as long as the module, and any function may use it. It is defined once.
  bool is_global = false;
  // Whether another function might use this global before it is defined, which then traps.
  bool may_be_unset = false;
};

// See abi::Piece. `type` is null if no value follows the text.
struct Piece {
  std::string literal;
  const Type* type = nullptr;
  abi::Format format;
};

struct CapabilityUse {
  std::string name;
  bool required = false;
};

struct Import {
  std::string name;
  uint32_t capability = 0;
  uint32_t function = 0;
  // One for each declared parameter; null if it is left out.
  std::vector<const Type*> arguments;
  const Type* result = nullptr;
  bool result_is_expected = false;

  bool operator==(const Import&) const = default;
};

struct EntryParameter {
  std::string name;
  std::optional<FunctionId> default_value;
};

struct Entry {
  std::string name;
  FunctionId function;
  std::vector<EntryParameter> parameters;
  // The one that runs unless another is named. An integer that it returns is the exit code.
  bool is_default = false;
};

// Numbers distinct things in the order in which they are first met.
template <typename T>
class Numbering {
 public:
  uint32_t Add(const T& item) {
    auto [slot, is_new] = numbers_.try_emplace(item, static_cast<uint32_t>(items_.size()));
    if (is_new) items_.push_back(item);
    return slot->second;
  }
  const std::vector<T>& items() const { return items_; }

 private:
  std::vector<T> items_;
  std::unordered_map<T, uint32_t> numbers_;
};

struct Module {
  // `spell` writes a type as the script's author would.
  Module(Types& types, std::string (*spell)(const Type*)) : types(types), spell(spell) {
    for (size_t kind = 0; kind <= static_cast<size_t>(Kind::kDynamic); ++kind) {
      runtime_types.Add(types.Primitive(static_cast<Kind>(kind)));
    }
  }

  Function& operator[](FunctionId function) { return functions[IndexOf(function)]; }
  const Function& operator[](FunctionId function) const { return functions[IndexOf(function)]; }
  Variable& operator[](VariableId variable) { return variables[IndexOf(variable)]; }
  const Variable& operator[](VariableId variable) const { return variables[IndexOf(variable)]; }

  FunctionId Add(Function function) {
    functions.push_back(std::move(function));
    return static_cast<FunctionId>(functions.size() - 1);
  }

  // The functions that the runtime may call by itself.
  std::vector<FunctionId> Roots() const;

  Types& types;
  std::string (*spell)(const Type*);

  std::deque<Function> functions;
  std::vector<Variable> variables;
  uint32_t global_count = 0;
  Numbering<std::string> literals;
  // The types that code names by abi::TypeId.
  Numbering<const Type*> runtime_types;
  std::vector<std::vector<Piece>> templates;

  std::vector<CapabilityUse> capabilities;
  std::vector<Import> imports;
  std::optional<FunctionId> initializer;
  // As in mog.ipc.Interface.
  bool expects_main = false;
  bool names_capabilities = false;
  std::vector<Entry> entries;
  // By record and position: what fills a field that parsed data lacks. It may only allocate.
  std::map<std::pair<const Type*, size_t>, FunctionId> field_defaults;
};

}  // namespace mog::ir
