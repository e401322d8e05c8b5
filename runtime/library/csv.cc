// CSV as rows of strings, or as records by the header.

#include <algorithm>
#include <optional>

#include "runtime/library/csv_reader.h"
#include "runtime/values/arrays.h"
#include "runtime/values/columns.h"
#include "runtime/values/failure.h"
#include "runtime/values/numbers.h"
#include "runtime/values/typed.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr size_t kNoColumn = SIZE_MAX;

// Ignores ASCII case, and takes a space or a hyphen for an underscore.
bool SameLoosely(std::string_view a, std::string_view b) {
  const auto fold = [](char byte) {
    if (byte == ' ' || byte == '-') return '_';
    return static_cast<char>(byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte);
  };
  return std::ranges::equal(a, b, {}, fold, fold);
}

size_t FindColumn(const CsvReader& header, std::string_view name) {
  const auto& titles = header.cells();
  const auto* found = std::ranges::find(titles, name, Trimmed);
  if (found == titles.end()) {
    found =
        std::ranges::find_if(titles, [&](auto title) { return SameLoosely(Trimmed(title), name); });
  }
  return found == titles.end() ? kNoColumn : found - titles.begin();
}

std::optional<Word> ReadBool(std::string_view text) {
  const auto matches = [&](std::string_view word) { return SameLoosely(text, word); };
  if (matches("true") || matches("yes") || text == "1") return 1;
  if (matches("false") || matches("no") || text == "0") return 0;
  return std::nullopt;
}

// Where the semicolon separates cells, the comma usually marks decimals.
std::optional<double> ReadDecimal(std::string_view text, char separator) {
  const std::optional<double> number = ReadFloat(text);
  const size_t comma = number || separator != ';' ? std::string_view::npos : text.find(',');
  if (comma == std::string_view::npos) return number;
  Buffer pointed;
  return ReadFloat((pointed << text.substr(0, comma) << '.' << text.substr(comma + 1)).view());
}

std::optional<Word> ReadCell(std::string_view cell, const TypeInfo& type, char separator) {
  if (type.kind == Kind::kString) return ToWord(NewString(cell));
  if (type.kind == Kind::kDynamic) return ToWord(NewDynamic(kStringType, ToWord(NewString(cell))));
  const std::string_view text = Trimmed(cell);
  if (type.kind == Kind::kBool) return ReadBool(text);
  if (type.kind == Kind::kOptional) {
    const TypeInfo& element = ElementOf(type);
    if ((element.kind == Kind::kString ? cell : text).empty()) return 0;
    if (const auto value = ReadCell(cell, element, separator)) return Some(element.kind, *value);
  } else if (abi::IsFloat(type.kind)) {
    if (const auto number = ReadDecimal(text, separator)) return FromDouble(type.kind, *number);
  } else if (abi::IsInteger(type.kind)) {
    // Spreadsheets and data frames write 3 as 3.0.
    const size_t last = text.find_last_not_of('0');
    const bool has_point =
        last != std::string_view::npos && text[last] == '.' && text.size() - last <= 3;
    const auto integer = ReadInteger(has_point ? text.substr(0, last) : text);
    if (integer && IntegerFits(integer->kind, type.kind, integer->number)) return integer->number;
  }
  return std::nullopt;
}

const Result* Conclude(const CsvReader& reader, const Array* rows) {
  if (!reader.has_open_quote()) return Success(ToWord(rows));
  return Failure("line ", reader.CountLine(), ": a quote is never closed");
}

const Result* ReadStrings(CsvReader& reader) {
  Array* rows = NewArray(Kind::kArray, 0);
  while (reader.NextRow()) {
    Array* row = NewArray(Kind::kString, reader.cells().size());
    for (const std::string_view cell : reader.cells()) PushReference(row, PartOfText(cell));
    PushReference(rows, row);
  }
  return Conclude(reader, rows);
}

// Fills `record` from the current row, or gives why it cannot.
const Result* ReadRecord(const CsvReader& reader, std::span<const abi::FieldInfo> fields,
                         const size_t* columns, size_t width, Word* record) {
  const auto& cells = reader.cells();
  const auto wrong_width = [&] {
    return Failure("line ", reader.CountLine(), ": expected ", width, " cells, found ",
                   cells.size());
  };
  auto* surplus = cells.begin() + std::min(width, cells.size());
  if (!std::all_of(surplus, cells.end(), [](auto cell) { return cell.empty(); })) {
    return wrong_width();
  }
  for (size_t index = 0; index < fields.size(); ++index) {
    const TypeInfo& field_type = TypeAt(fields[index].type);
    const bool is_absent = columns[index] >= cells.size();
    if (fields[index].default_code != abi::kNone && (is_absent || cells[columns[index]].empty())) {
      record[index] = CallAt(fields[index].default_code);
      continue;
    }
    if (is_absent) {
      if (field_type.kind != Kind::kOptional) return wrong_width();
      continue;
    }
    const std::string_view cell = cells[columns[index]];
    const std::optional<Word> value = ReadCell(cell, field_type, reader.separator());
    if (!value) {
      return Failure("line ", reader.CountLine(), ", column ", Quoted{View(fields[index].name)},
                     ": expected ", View(field_type.name), ", found ", Excerpt{cell});
    }
    record[index] = *value;
  }
  return nullptr;
}

const Result* ReadRecords(CsvReader& reader, const TypeInfo& type) {
  Array* rows = NewArray(Kind::kRecord, 0);
  if (!reader.NextRow()) return Conclude(reader, rows);
  const auto fields = Items(type.fields);
  const size_t width = reader.cells().size();
  Vector<size_t, 16, Content::kLeaf> columns;
  for (const abi::FieldInfo& field : fields) {
    columns.Push(FindColumn(reader, View(field.name)));
    if (columns.back() == kNoColumn && field.default_code == abi::kNone &&
        TypeAt(field.type).kind != Kind::kOptional) {
      return Failure("the header has no column ", Quoted{View(field.name)});
    }
  }
  while (reader.NextRow()) {
    Word* record = NewRecord(type);
    const Result* failure = ReadRecord(reader, fields, columns.begin(), width, record);
    const auto is_blank = [](std::string_view cell) { return Trimmed(cell).empty(); };
    if (failure == nullptr) {
      PushReference(rows, record);
    } else if (width == 1 || !std::ranges::all_of(reader.cells(), is_blank)) {
      return failure;
    }
  }
  return Conclude(reader, rows);
}

}  // namespace

const Result* ParseCsv(TypeId row, Str text) {
  CsvReader reader(View(text));
  return TypeAt(row).kind == Kind::kRecord ? ReadRecords(reader, TypeAt(row)) : ReadStrings(reader);
}

}  // namespace mog::runtime
