#include "runtime/values/characters.h"

#include <algorithm>
#include <array>

#include "runtime/values/text.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

// Counting this much costs less than losing a long string's place.
constexpr int64_t kShortString = 64;

struct Place {
  int64_t OffsetOf(int64_t wanted) {
    if (length == size) return wanted;
    if (wanted < index / 2) index = offset = 0;
    if (length - wanted < wanted - index) {
      index = length;
      offset = size;
    }
    for (; index < wanted; ++index) offset += static_cast<int64_t>(CharacterSize(data[offset]));
    while (index > wanted) index -= IsContinuation(data[--offset]) ? 0 : 1;
    return offset;
  }

  const char* data = nullptr;
  int64_t size = 0;
  int64_t length = 0;
  // Code point number `index` starts at `offset`.
  int64_t index = 0;
  int64_t offset = 0;
};

// The most recently used comes first.
constinit std::array<Place, 4> places;

int64_t Count(const char* data, int64_t size) {
  return static_cast<int64_t>(CountCodePoints({data, static_cast<size_t>(size)}));
}

Place& PlaceIn(Str text, Place& spare) {
  if (text->size <= kShortString) {
    return spare = {text->data, text->size, Count(text->data, text->size)};
  }
  // A string that grew in place begins with the one that was counted.
  const auto found = std::find_if(places.begin(), places.end() - 1, [&](const Place& place) {
    return place.data == text->data && place.size <= text->size;
  });
  std::rotate(places.begin(), found, found + 1);
  Place& place = places[0];
  if (place.data != text->data || place.size > text->size) place = {text->data};
  place.length += Count(text->data + place.size, text->size - place.size);
  place.size = text->size;
  return place;
}

}  // namespace

void ForgetStringPlaces() { places = {}; }

int64_t StringLength(Str text) {
  Place spare;
  return PlaceIn(text, spare).length;
}

Str StringPart(Str text, int64_t start, int64_t end) {
  Place spare;
  Place& place = PlaceIn(text, spare);
  start = std::clamp<int64_t>(start, 0, place.length);
  const int64_t first = place.OffsetOf(start);
  const int64_t last = place.OffsetOf(std::clamp(end, start, place.length));
  return Substring(text, View(text).substr(first, last - first));
}

}  // namespace mog::runtime
