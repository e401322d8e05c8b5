#include "runtime/library/csv_header.h"

#include <algorithm>

#include "policy/names/names.h"
#include "runtime/run/edition.h"
#include "runtime/values/failure.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr size_t kMaxRowsSearched = 100;

bool Alike(std::string_view title, std::string_view name) {
  if (edition >= 2) return policy::NamesAlike(title, name);
  const auto fold = [](char byte) {
    if (byte == ' ' || byte == '-') return '_';
    return static_cast<char>(byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte);
  };
  return std::ranges::equal(Trimmed(title), name, {}, fold, fold);
}

size_t FindExact(const CsvReader& header, std::string_view name) {
  const auto* found = std::ranges::find(header.cells(), name, Trimmed);
  return found == header.cells().end() ? kNoColumn : found - header.cells().begin();
}

// From `start` on, and not one that is exactly another field's.
size_t FindAlike(const CsvReader& header, const TypeInfo& record, std::string_view name,
                 size_t start = 0) {
  for (size_t column = start; column < header.cells().size(); ++column) {
    const std::string_view title = Trimmed(header.cells()[column]);
    const auto is_exact = [&](const abi::FieldInfo& field) { return View(field.name) == title; };
    if (Alike(title, name) &&
        (edition < 2 || std::ranges::none_of(DeclaredFields(record), is_exact))) {
      return column;
    }
  }
  return kNoColumn;
}

Str ListTitles(const CsvReader& header) {
  Buffer titles;
  const size_t count = std::min(header.cells().size(), policy::kMaxListedNames);
  for (size_t column = 0; column < count; ++column) {
    titles << (column > 0 ? ", " : "") << Excerpt{Trimmed(header.cells()[column])};
  }
  return (titles << (count < header.cells().size() ? ", ..." : "")).Finish();
}

// A title may be a field's name too, so a row of several cells goes before one of a single cell.
size_t Score(const CsvReader& row, const TypeInfo& record) {
  const size_t named = std::ranges::count_if(DeclaredFields(record), [&](const auto& field) {
    const auto is_alike = [&](std::string_view title) { return Alike(title, View(field.name)); };
    return std::ranges::any_of(row.cells(), is_alike);
  });
  const auto is_filled = [](std::string_view cell) { return !Trimmed(cell).empty(); };
  return named == 0 ? 0 : 2 * named + (std::ranges::count_if(row.cells(), is_filled) > 1 ? 1 : 0);
}

}  // namespace

CsvHeaderPlace FindCsvHeader(std::string_view text, const TypeInfo& record) {
  CsvHeaderPlace best{CsvReader(text).separator(), 0};
  const size_t perfect = 2 * DeclaredFields(record).size() + 1;
  size_t best_score = edition >= 2 ? 0 : perfect;
  const auto search = [&](char separator) {
    CsvReader reader(text, separator);
    for (size_t row = 0; row < kMaxRowsSearched && best_score < perfect && reader.NextRow();
         ++row) {
      if (const size_t score = Score(reader, record); score > best_score) {
        best = {separator, row};
        best_score = score;
      }
    }
  };
  const char likeliest = best.separator;
  search(likeliest);
  for (const char separator : kCsvSeparators) {
    if (separator != likeliest) search(separator);
  }
  return best;
}

const Result* MatchCsvHeader(const CsvReader& header, const TypeInfo& record, CsvColumns& columns) {
  for (const abi::FieldInfo& field : DeclaredFields(record)) {
    const std::string_view name = View(field.name);
    columns.Push(FindExact(header, name));
    if (columns.back() != kNoColumn) continue;
    const size_t column = columns.back() = FindAlike(header, record, name);
    if (column == kNoColumn) {
      if (field.default_code != abi::kNone || TypeAt(field.type).kind == Kind::kOptional) continue;
      if (edition < 2) return Failure("the header has no column ", Quoted{name});
      return Failure("the header has no column ", Quoted{name}, "; line ", header.CountLine(),
                     " has ", View(ListTitles(header)));
    }
    const size_t second = FindAlike(header, record, name, column + 1);
    if (second != kNoColumn && edition >= 2) {
      return Failure("both ", Excerpt{header.cells()[column]}, " and ",
                     Excerpt{header.cells()[second]}, " could be the column ", Quoted{name});
    }
  }
  if (edition >= 2 && !columns.empty() &&
      std::ranges::all_of(columns, [](size_t column) { return column == kNoColumn; })) {
    return Failure("no row names a field of ", View(record.name), "; line ", header.CountLine(),
                   " has ", View(ListTitles(header)));
  }
  return nullptr;
}

}  // namespace mog::runtime
