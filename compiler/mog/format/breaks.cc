#include <algorithm>

#include "compiler/mog/format/layout.h"

namespace mog::format {
namespace {

using syntax::Role;
using enum syntax::TokenKind;

// An open bracket, or the file.
struct Group {
  size_t open = 0;
  std::vector<size_t> items;
  bool has_break = false;
  bool has_semicolon = false;
};

bool JoinsPrevious(const Piece& previous, const Piece& piece) {
  if (previous.token == nullptr) return false;
  if (piece.Has(Role::kBlock)) return !piece.starts_item();
  if (piece.Is(kElse) || piece.Is(kCatch)) return true;
  return piece.Is(kSemicolon) || (previous.opens() && piece.closes());
}

bool StartsDeclaration(const Piece& piece) {
  return piece.Is(kFn) || piece.Is(kAsync) || piece.Is(kPub) || piece.Is(kStruct);
}

void BreakBefore(Piece& piece) { piece.breaks = std::max<uint8_t>(piece.breaks, 1); }

// Gives whether the group now spans lines.
bool Finish(const Group& group, size_t close, std::vector<Piece>& pieces) {
  if (!pieces[group.open].Has(Role::kBlock)) {
    if (pieces[group.open + 1].breaks > 0) BreakBefore(pieces[close]);
    return group.has_break;
  }
  bool several_statements = group.items.size() > 1 && group.has_semicolon;
  if (!group.has_break && !several_statements) return false;
  for (size_t item : group.items) BreakBefore(pieces[item]);
  BreakBefore(pieces[close]);
  return true;
}

}  // namespace

std::vector<Piece> SplitIntoPieces(std::string_view text, const syntax::Lexed& lexed) {
  std::vector<Piece> pieces;
  uint32_t done = lexed.begin;
  auto add = [&](uint32_t begin, uint32_t end, const syntax::Token* token) {
    int64_t breaks = std::ranges::count(text.substr(done, begin - done), '\n');
    std::string_view piece = text.substr(begin, end - begin);
    piece = piece.substr(0, piece.find_last_not_of(" \t") + 1);
    pieces.push_back({piece, token, static_cast<uint8_t>(std::min<int64_t>(breaks, 2))});
    done = end;
  };
  auto comment = lexed.trivia.begin();
  for (size_t i = 0; i < lexed.tokens.size(); ++i) {
    const syntax::Token& token = lexed.tokens[i];
    for (; comment != lexed.trivia.end() && comment->begin < token.begin; ++comment) {
      add(comment->begin, comment->end, nullptr);
    }
    if (token.kind == kStringStart) i += token.reach;
    if (token.kind != kEnd) add(token.begin, lexed.tokens[i].end, &token);
  }
  return pieces;
}

void ChooseBreaks(std::vector<Piece>& pieces) {
  std::vector<Group> groups(1);
  bool after_declaration = false;
  for (size_t i = 0; i < pieces.size(); ++i) {
    Piece& piece = pieces[i];
    if (i > 0 && JoinsPrevious(pieces[i - 1], piece)) piece.breaks = 0;
    if (piece.breaks > 1 && (piece.closes() || (i > 0 && pieces[i - 1].opens()))) piece.breaks = 1;
    if (groups.size() == 1 && piece.starts_item()) BreakBefore(piece);
    if (after_declaration && piece.breaks > 0) {
      piece.breaks = 2;
      after_declaration = false;
    }

    Group& group = groups.back();
    group.has_break |= piece.breaks > 0;
    group.has_semicolon |= piece.Is(kSemicolon);
    if (piece.starts_item()) group.items.push_back(i);
    if (piece.opens()) {
      groups.push_back({.open = i});
    } else if (piece.closes()) {
      bool spans_lines = Finish(group, i, pieces);
      bool is_block = pieces[group.open].Has(Role::kBlock);
      groups.pop_back();
      groups.back().has_break |= spans_lines;
      after_declaration = groups.size() == 1 && is_block && spans_lines &&
                          StartsDeclaration(pieces[groups[0].items.back()]);
    }
  }
}

}  // namespace mog::format
