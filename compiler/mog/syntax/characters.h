#pragma once

#include <string_view>

#include "compiler/parsing/characters.h"

namespace mog::syntax {

using parsing::AsciiTwin;
using parsing::ContinuesName;
using parsing::IsAsciiLetter;
using parsing::IsAsciiWordPart;
using parsing::IsDigit;
using parsing::StartsName;

// Whether `text` has the shape of `.2f` or `*>8`. Whether it suits a value is the checker's call.
bool LooksLikeFormat(std::string_view text);

}  // namespace mog::syntax
