#include "compiler/process/languages.h"

#include "compiler/cognos/check/check.h"
#include "compiler/magma/check/check.h"
#include "compiler/mochi/check/check.h"
#include "compiler/mog/check/check.h"
#include "compiler/mol/check/check.h"
#include "compiler/mol/transpile/transpile.h"

namespace mog::compiler {
namespace {

constexpr std::string_view kMogCard =
#include "mog_card.inc"
    ;

constexpr std::string_view kMagmaCard =
#include "magma_card.inc"
    ;

constexpr std::string_view kMochiCard =
#include "mochi_card.inc"
    ;

constexpr std::string_view kMolCard =
#include "mol_card.inc"
    ;

constexpr std::string_view kCognosCard =
#include "cognos_card.inc"
    ;

constexpr Language kLanguages[] = {
    {"mog", kMogCard, check::Check},
    {"magma", kMagmaCard, magma::Check},
    {"mochi", kMochiCard, mochi::Check},
    {"mol", kMolCard, mol::Check, mol::kOptions, mol::ToPython, mol::ToJavaScript},
    {"cognos", kCognosCard, cognos::Check},
};

}  // namespace

std::span<const Language> Languages() { return kLanguages; }

}  // namespace mog::compiler
