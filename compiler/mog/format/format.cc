#include "compiler/mog/format/format.h"

#include "compiler/mog/format/layout.h"
#include "compiler/mog/syntax/dump.h"
#include "compiler/mog/syntax/parser.h"

namespace mog::format {

std::optional<std::string> Format(const source::SourceSet& sources, source::FileId file,
                                  uint32_t max_nesting, diagnostics::Diagnostics& diagnostics) {
  syntax::Lexed lexed;
  auto tree = syntax::Parse(sources, file, max_nesting, diagnostics, &lexed);
  if (diagnostics.has_errors()) return std::nullopt;

  // What lies outside the code is a Markdown fence and its prose.
  std::string_view text = sources[file].text();
  std::vector<Piece> pieces = SplitIntoPieces(text, lexed);
  ChooseBreaks(pieces);
  std::string formatted(text.substr(0, lexed.begin));
  formatted += Print(pieces);
  formatted += text.substr(lexed.tokens.back().end);

  source::SourceSet again;
  diagnostics::Diagnostics found;
  auto reread = syntax::Parse(again, again.Add("", formatted), max_nesting, found);
  if (found.has_errors() || syntax::Dump(*reread) != syntax::Dump(*tree)) return std::nullopt;
  return formatted;
}

}  // namespace mog::format
