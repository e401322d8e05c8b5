#include "compiler/ir/runtime_signatures.h"

#include <array>
#include <type_traits>

namespace mog::abi {
namespace {

using ir::Passing;

template <typename T>
constexpr Passing kResultPassing = std::is_void_v<T>             ? Passing::kNothing
                                   : std::is_floating_point_v<T> ? Passing::kDouble
                                   : std::is_pointer_v<T>        ? Passing::kPointer
                                                                 : Passing::kWord;

template <typename Signature>
struct Shape;

template <typename Result, typename... Parameters>
struct Shape<Result(Parameters...)> {
  static_assert(sizeof...(Parameters) <= 6, "the quick tier passes these only in registers");
  static constexpr std::array<Passing, sizeof...(Parameters)> kParameters = {
      (std::is_same_v<Parameters, Words> ? Passing::kWords : kResultPassing<Parameters>)...};

  static constexpr ir::RuntimeSignature Describe(std::string_view symbol, Effect effect) {
    return {symbol, kResultPassing<Result>, kParameters, effect};
  }
};

#define MOG_DESCRIBE(result, name, parameters, effect) \
  Shape<result parameters>::Describe("runtime." #name, Effect::effect),
#define MOG_DESCRIBE_C(name, symbol, type) Shape<type>::Describe(#symbol, Effect::kAny),
constexpr ir::RuntimeSignature kSignatures[] = {MOG_RUNTIME_FUNCTIONS(MOG_DESCRIBE)
                                                    MOG_C_FUNCTIONS(MOG_DESCRIBE_C)};
#undef MOG_DESCRIBE
#undef MOG_DESCRIBE_C

}  // namespace
}  // namespace mog::abi

namespace mog::ir {

std::span<const RuntimeSignature> RuntimeSignatures() { return abi::kSignatures; }

}  // namespace mog::ir
