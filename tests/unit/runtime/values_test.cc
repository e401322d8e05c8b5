#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>

#include "runtime/values/arrays.h"
#include "runtime/values/format.h"
#include "runtime/values/map.h"
#include "runtime/values/numbers.h"
#include "runtime/values/text.h"
#include "tests/unit/runtime/fixture.h"

namespace mog::runtime::testing {
namespace {

using Entries = std::vector<std::pair<Word, Word>>;

Entries EntriesOf(const Map* map) {
  Entries entries;
  for (const Word* entry = MapNext(map, 0); entry != nullptr; entry = MapNext(map, entry[2])) {
    entries.emplace_back(entry[0], entry[1]);
  }
  return entries;
}

TEST(Map, AgreesWithAnOrderedList) {
  std::mt19937_64 random(1);
  for (const Word key_range : {4, 12, 300}) {
    Map* map = NewMap(Kind::kI64, Kind::kI64, 0);
    Entries model;
    for (Word step = 0; step < 20'000; ++step) {
      const Word key = random() % key_range;
      const auto known = std::ranges::find(model, key, &Entries::value_type::first);
      ASSERT_EQ(MapFind(map, key) != nullptr, known != model.end());
      // The share of deletions drifts, so that the map both fills and empties.
      if (random() % 4000 < step % 4000) {
        ASSERT_EQ(MapDelete(map, key), known != model.end());
        if (known != model.end()) model.erase(known);
      } else {
        MapSet(map, key, step);
        (known != model.end() ? *known : model.emplace_back(key, 0)).second = step;
      }
      if (step % 50 == 0) ASSERT_EQ(EntriesOf(map), model);
    }
  }
}

TEST(Map, VisitsEachLastingEntryOnceHoweverItChanges) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 200; ++trial) {
    Map* map = NewMap(Kind::kI64, Kind::kI64, 0);
    Word next_key = 0;
    while (next_key < 100) MapSet(map, next_key++, 0);
    std::set<Word> visited;
    int64_t cursor = 0;
    while (const Word* entry = MapNext(map, cursor)) {
      ASSERT_TRUE(visited.insert(entry[0]).second);
      cursor = static_cast<int64_t>(entry[2]);
      for (Word count = random() % 8; count > 0; --count) MapDelete(map, random() % next_key);
      if (random() % 2 == 0) MapSet(map, next_key++, 0);
      if (random() % 4 == 0) MapNext(map, 0);
    }
    for (const auto& [key, value] : EntriesOf(map)) ASSERT_TRUE(visited.contains(key));
  }
}

TEST(Map, SpreadsPatternedKeys) {
  for (int shift = 0; shift <= 50; shift += 2) {
    Map* map = NewMap(Kind::kI64, Kind::kI64, 0);
    for (Word index = 0; index < 8000; ++index) MapSet(map, index << shift, 0);
    EXPECT_LT(map->index.LongestSearch(), 9U) << "shift " << shift;
  }
}

TEST(Map, SearchesNoFurtherForAKeyThatComesAndGoes) {
  Map* map = NewMap(Kind::kI64, Kind::kI64, 0);
  for (Word key = 0; key < 5000; ++key) MapSet(map, key, 0);
  const uint32_t longest = map->index.LongestSearch();
  for (int round = 0; round < 3000; ++round) {
    ASSERT_EQ(MapDelete(map, 7), 1U);
    MapSet(map, 7, 0);
  }
  EXPECT_EQ(map->index.LongestSearch(), longest);
}

TEST(Map, TakesBothZerosAsOneKeyAndEveryNanAsAnother) {
  Map* map = NewMap(Kind::kF64, Kind::kI64, 0);
  for (const double key : {0.0, -0.0, std::nan("1"), -std::nan("2")}) MapSet(map, ToWord(key), 1);
  EXPECT_EQ(MapSize(map), 2);
}

TEST(Strings, NeverChangeWhenOthersGrowFromThem) {
  std::mt19937_64 random(3);
  std::array<Str, 8> strings;
  strings.fill(NewString(""));
  std::array<std::string, 8> model;
  for (int step = 0; step < 30'000; ++step) {
    const size_t from = random() % strings.size();
    const size_t to = random() % 2 == 0 ? from : random() % strings.size();
    if (random() % 10 == 0) {
      const size_t start = random() % (model[from].size() + 1);
      const size_t size = random() % 600;
      strings[to] = StringSlice(strings[from], start, start + size);
      model[to] = model[from].substr(start, size);
    } else {
      const std::string suffix(random() % 40, static_cast<char>('a' + step % 26));
      strings[to] = StringConcat(strings[from], NewString(suffix));
      model[to] = model[from] + suffix;
    }
    for (size_t index = 0; index < strings.size(); ++index) {
      ASSERT_EQ(View(strings[index]), model[index]);
    }
  }
}

TEST(Strings, AreCopiedRarelyWhenSeveralGrowInTurn) {
  std::array<Str, 3> strings;
  strings.fill(NewString(std::string(100, 'x')));
  int64_t copied = 0;
  for (int step = 0; step < 300'000; ++step) {
    Str& text = strings[step % strings.size()];
    const Str longer = Append(text, "abc");
    if (longer->data != text->data) copied += text->size;
    text = longer;
  }
  EXPECT_LT(copied, 3 * 3 * strings[0]->size);
}

TEST(Arrays, AgreeWithAVector) {
  std::mt19937_64 random(4);
  for (const Kind kind : {Kind::kI8, Kind::kU16, Kind::kI32, Kind::kI64}) {
    Array* array = NewArray(kind, 0);
    std::vector<Word> model;
    for (int step = 0; step < 5000; ++step) {
      const size_t index = random() % (model.size() + 1);
      if (index < model.size() && random() % 5 < 2) {
        ASSERT_EQ(ArrayRemove(array, index), model[index]);
        model.erase(model.begin() + index);
      } else {
        const Word item = ConvertNumber(Kind::kU64, kind, random());
        ArrayInsert(array, index, item);
        model.insert(model.begin() + index, item);
      }
    }
    ArraySort(array);
    std::ranges::sort(model, std::less<int64_t>());
    ASSERT_EQ(array->size, static_cast<int64_t>(model.size()));
    for (size_t index = 0; index < model.size(); ++index)
      ASSERT_EQ(ItemAt(array, index), model[index]);
  }
}

Word LargestFinite(Kind kind) { return kind == Kind::kF16 ? 0x7BFF : 0x7F7F; }

TEST(HalfFloats, RoundToNearestAndTiesToEven) {
  EXPECT_EQ(HalfToDouble(Kind::kF16, 0x7BFF), 65504);
  EXPECT_EQ(HalfToDouble(Kind::kF16, 0x8001), -0x1p-24);
  EXPECT_EQ(HalfToDouble(Kind::kBf16, 0x3FC0), 1.5);
  EXPECT_EQ(HalfFromDouble(Kind::kF16, 65519.9), 0x7BFFU);
  EXPECT_EQ(HalfFromDouble(Kind::kF16, 65520), 0x7C00U);
  for (const Kind kind : {Kind::kF16, Kind::kBf16}) {
    EXPECT_TRUE(std::isnan(HalfToDouble(kind, HalfFromDouble(kind, NAN))));
    for (Word bits = 0; bits < LargestFinite(kind); ++bits) {
      const double middle = (HalfToDouble(kind, bits) + HalfToDouble(kind, bits + 1)) / 2;
      ASSERT_EQ(HalfFromDouble(kind, HalfToDouble(kind, bits)), bits);
      ASSERT_EQ(HalfFromDouble(kind, std::nextafter(middle, 0)), bits);
      ASSERT_EQ(HalfFromDouble(kind, middle), bits + bits % 2);
      ASSERT_EQ(HalfFromDouble(kind, std::nextafter(middle, INFINITY)), bits + 1);
    }
  }
}

// The fewest significant digits that give each value, found by trying every short decimal.
std::map<Word, size_t> FewestDigits(Kind kind) {
  std::map<Word, size_t> fewest;
  const int reach = kind == Kind::kF16 ? 12 : 44;
  for (int digits = 1; digits < (kind == Kind::kF16 ? 10'000 : 1000); ++digits) {
    const std::string text = std::to_string(digits);
    for (int exponent = -reach; exponent <= reach; ++exponent) {
      const double value = std::stod(text + "e" + std::to_string(exponent));
      fewest.emplace(HalfFromDouble(kind, value), text.size());
    }
  }
  return fewest;
}

TEST(HalfFloats, PrintWithTheFewestDigitsThatReadBack) {
  for (const Kind kind : {Kind::kF16, Kind::kBf16}) {
    const std::map<Word, size_t> fewest = FewestDigits(kind);
    for (Word bits = 1; bits <= LargestFinite(kind); ++bits) {
      Buffer text;
      AppendNumber(text, kind, bits);
      ASSERT_EQ(HalfFromDouble(kind, *ReadFloat(text.view())), bits) << text.view();
      std::string digits(text.view().substr(0, text.view().find('e')));
      std::erase(digits, '.');
      const size_t count = digits.find_last_not_of('0') - digits.find_first_not_of('0') + 1;
      if (fewest.contains(bits)) ASSERT_EQ(count, fewest.at(bits)) << text.view();
    }
  }
}

}  // namespace
}  // namespace mog::runtime::testing
