#include "compiler/languages/syntaxes.h"

#include <algorithm>
#include <cctype>

#include "compiler/cognos/syntax/parser.h"
#include "compiler/magma/syntax/parser.h"
#include "compiler/mochi/syntax/parser.h"
#include "compiler/mog/syntax/dump.h"
#include "compiler/mol/syntax/parser.h"

namespace mog::languages {
namespace {

constexpr Syntax kSyntaxes[] = {
    {"mog", {".mog"}, syntax::Show},
    {"magma", {".mg", ".magma"}, magma::Show, true},
    {"mochi", {".mochi"}, mochi::Show},
    {"mol", {".mol"}, mol::Show},
    {.name = "cognos",
     .endings = {".cog"},
     .show = cognos::Show,
     .count_inputs = cognos::CountInputs,
     .prints_value = false,
     .error_label = "Error"},
};

}  // namespace

std::span<const Syntax> Syntaxes() { return kSyntaxes; }

const Syntax* ChooseSyntax(std::string_view name, std::string_view path) {
  std::string own(path.substr(std::min(path.rfind('.'), path.size())));
  for (char& c : own) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  auto fits = [&](std::string_view ending) { return !ending.empty() && ending == own; };
  for (const Syntax& syntax : kSyntaxes) {
    if (name.empty() ? std::ranges::any_of(syntax.endings, fits) : name == syntax.name) {
      return &syntax;
    }
  }
  return name.empty() ? &kSyntaxes[0] : nullptr;
}

std::string SyntaxNames() {
  std::string names;
  for (const Syntax& syntax : kSyntaxes) names.append(names.empty() ? "" : ", ") += syntax.name;
  return names;
}

}  // namespace mog::languages
