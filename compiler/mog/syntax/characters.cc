#include "compiler/mog/syntax/characters.h"

#include <algorithm>

#include "compiler/source/encoding.h"

namespace mog::syntax {

bool LooksLikeFormat(std::string_view text) {
  auto take = [&](std::string_view any) {
    bool found = !text.empty() && any.find(text[0]) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  auto take_digits = [&] {
    size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
    text.remove_prefix(count);
    return count > 0;
  };
  if (text.empty()) return false;
  size_t fill = source::FirstCodePoint(text).size;
  if (text.find_first_of("<>^=", fill) == fill) text.remove_prefix(fill);
  take("<>^=");
  take("+-");
  take("#");
  take_digits();
  take(",_");
  if (take(".") && !take_digits()) return false;
  return text.empty() || (text.size() == 1 && (IsAsciiLetter(text[0]) || take("%?")));
}

}  // namespace mog::syntax
