#include <algorithm>

#include "compiler/mog/format/layout.h"

namespace mog::format {
namespace {

using syntax::Role;
using enum syntax::TokenKind;

constexpr int kIndent = 2;

// An open bracket, or the file.
struct Frame {
  // The indentation of its closing bracket. Its items are one step further in.
  int base = -kIndent;
  // The indentation of the line that the next block directly within it belongs to.
  int anchor = 0;
  // Whether its first item starts a line. If not, any later line is a continuation.
  bool hangs = true;
  // Whether a space goes inside its brackets.
  bool padded = false;
};

// Whether the two would be read differently with nothing between them.
bool WouldMerge(const Piece& left, const Piece& right) {
  return (left.Is(kMinus) && right.Is(kMinus)) || (left.Is(kDotDot) && right.text[0] == '.') ||
         (left.Is(kQuestion) && right.Is(kQuestion) && !left.Has(right.token->role));
}

bool IsSpaced(const Piece& left, const Piece& right, const Frame& frame) {
  if (right.token == nullptr) return !left.opens() || frame.padded || right.text.starts_with("//");
  if (left.opens()) return frame.padded && !right.closes();
  if (right.closes()) return frame.padded;
  if (right.Is(kComma) || right.Is(kSemicolon)) return false;
  if (left.token == nullptr || WouldMerge(left, right)) return true;
  if (left.Has(Role::kPrefix) || left.Has(Role::kInfix) || left.Is(kDot)) return false;
  return !right.Has(Role::kSuffix) && !right.Has(Role::kInfix) && !right.Is(kDot) &&
         !right.Is(kColon);
}

// `next` is the first token at or after the start of the line, `previous` the last before it.
int IndentOf(const Piece& first, const Piece* next, const Piece* previous, const Frame& frame) {
  if (first.closes()) return frame.base;
  int item = frame.base + kIndent;
  if (!frame.hangs) return item + kIndent;
  if (next == nullptr || next->closes() || next->starts_item()) return item;
  if (previous == nullptr || previous->opens() || previous->Is(kComma)) return item;
  if (next->Is(kElse) || next->Is(kCatch) || next->Has(Role::kBlock)) return frame.anchor;
  return item + (next->Is(kDot) ? kIndent : 2 * kIndent);
}

}  // namespace

std::string Print(const std::vector<Piece>& pieces) {
  std::string out;
  std::vector<Frame> frames(1);
  int indent = 0;
  const Piece* previous_token = nullptr;
  size_t next_token = 0;
  for (size_t i = 0; i < pieces.size(); ++i) {
    const Piece& piece = pieces[i];
    next_token = std::max(next_token, i);
    while (next_token < pieces.size() && pieces[next_token].token == nullptr) ++next_token;
    Frame& frame = frames.back();
    if (i > 0 && piece.breaks > 0) {
      const Piece* next = next_token < pieces.size() ? &pieces[next_token] : nullptr;
      indent = IndentOf(piece, next, previous_token, frame);
      out.append(piece.breaks, '\n');
      out.append(indent, ' ');
    } else if (i > 0 && IsSpaced(pieces[i - 1], piece, frame)) {
      out += ' ';
    }
    out += piece.text;

    if (piece.starts_item() || piece.Is(kIf) || piece.Is(kMatch) || piece.Is(kFn) ||
        piece.Is(kTry) || piece.Is(kFatArrow)) {
      frame.anchor = indent;
    }
    if (piece.opens()) {
      bool is_block = piece.Has(Role::kBlock);
      frames.push_back({.base = is_block ? frame.anchor : indent,
                        .anchor = indent,
                        .hangs = is_block || pieces[i + 1].breaks > 0,
                        .padded = is_block || piece.Has(Role::kFields)});
    } else if (piece.closes()) {
      frames.pop_back();
    }
    if (piece.token != nullptr) previous_token = &piece;
  }
  return out.empty() ? out : out + '\n';
}

}  // namespace mog::format
