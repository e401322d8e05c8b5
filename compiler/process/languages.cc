#include "compiler/process/languages.h"

#include "compiler/mog/check/check.h"

namespace mog::compiler {
namespace {

constexpr std::string_view kMogCard =
#include "mog_card.inc"
    ;

constexpr Language kLanguages[] = {
    {"mog", kMogCard, check::Check},
};

}  // namespace

std::span<const Language> Languages() { return kLanguages; }

}  // namespace mog::compiler
