// CSV as rows of strings, or as records by the header.

#include <algorithm>
#include <optional>

#include "runtime/library/csv_header.h"
#include "runtime/library/number_marks.h"
#include "runtime/run/edition.h"
#include "runtime/values/arrays.h"
#include "runtime/values/columns.h"
#include "runtime/values/failure.h"
#include "runtime/values/numbers.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

std::optional<Word> ReadBool(std::string_view text) {
  const auto matches = [&](std::string_view word) {
    return std::ranges::equal(text, word, {}, [](char byte) { return byte | 0x20; });
  };
  if (matches("true") || matches("yes") || text == "1") return 1;
  if (matches("false") || matches("no") || text == "0") return 0;
  return std::nullopt;
}

std::optional<Word> ReadPlainNumber(std::string_view text, Kind kind) {
  if (abi::IsFloat(kind)) {
    const std::optional<double> number = ReadFloat(text);
    return number ? std::optional(FromDouble(kind, *number)) : std::nullopt;
  }
  // Spreadsheets and data frames write 3 as 3.0.
  const size_t last = text.find_last_not_of('0');
  const bool has_point =
      last != std::string_view::npos && text[last] == '.' && text.size() - last <= 3;
  const auto integer = ReadInteger(has_point ? text.substr(0, last) : text);
  if (integer && IntegerFits(integer->kind, kind, integer->number)) return integer->number;
  return std::nullopt;
}

std::optional<Word> ReadNumber(std::string_view text, Kind kind, Decimals decimals) {
  if (decimals != Decimals::kComma) {
    if (const auto number = ReadPlainNumber(text, kind); number || edition < 2) return number;
  }
  Buffer plain;
  return WritePlainNumber(text, decimals, plain) ? ReadPlainNumber(plain.view(), kind)
                                                 : std::nullopt;
}

std::optional<Word> ReadCell(std::string_view cell, const TypeInfo& type, Decimals decimals) {
  if (type.kind == Kind::kString) return ToWord(NewString(cell));
  if (type.kind == Kind::kDynamic) return ToWord(NewDynamic(kStringType, ToWord(NewString(cell))));
  const std::string_view text = Trimmed(cell);
  if (type.kind == Kind::kBool) return ReadBool(text);
  if (abi::IsNumber(type.kind)) return ReadNumber(text, type.kind, decimals);
  if (type.kind == Kind::kOptional) {
    const TypeInfo& element = ElementOf(type);
    if ((element.kind == Kind::kString ? cell : text).empty()) return 0;
    if (const auto value = ReadCell(cell, element, decimals)) return Some(element.kind, *value);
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

// Each function that gives a Result gives null, or why it cannot go on.
class RecordReader {
 public:
  RecordReader(CsvReader& reader, const TypeInfo& type)
      : reader_(reader), type_(type), fields_(DeclaredFields(type)) {
    std::fill_n(conventions_.Extend(fields_.size()), fields_.size(), Convention());
  }

  // The reader stands at the header.
  const Result* ReadAll(Array* rows) {
    width_ = reader_.cells().size();
    if (const Result* failure = MatchCsvHeader(reader_, type_, columns_)) return failure;
    while (reader_.NextRow()) {
      Word* record = NewRecord(type_);
      const Result* failure = ReadRecord(record);
      const auto is_blank = [](std::string_view cell) { return Trimmed(cell).empty(); };
      if (failure == nullptr) {
        PushReference(rows, record);
      } else if (width_ == 1 || !std::ranges::all_of(reader_.cells(), is_blank)) {
        return failure;
      }
    }
    for (const Cell& cell : undecided_) {
      if (const Result* failure = Decide(cell)) return failure;
    }
    return nullptr;
  }

 private:
  struct Cell {
    std::string_view text;
    size_t field;
    Word* record;
    size_t row_start;
  };

  // A column has one decimal mark.
  struct Convention {
    Decimals decimals = Decimals::kUntold;
    std::string_view shown_by;
  };

  Kind KindOf(size_t field) const {
    const TypeInfo& type = TypeAt(fields_[field].type);
    return (type.kind == Kind::kOptional ? ElementOf(type) : type).kind;
  }

  template <typename... Parts>
  const Result* Refuse(const Cell& cell, const Parts&... parts) const {
    return Failure("line ", reader_.CountLine(cell.row_start), ", column ",
                   Quoted{View(fields_[cell.field].name)}, ": ", parts...);
  }

  const Result* ReadRecord(Word* record) {
    const auto& cells = reader_.cells();
    const auto wrong_width = [&] {
      return Failure("line ", reader_.CountLine(), ": expected ", width_, " cells, found ",
                     cells.size());
    };
    auto* surplus = cells.begin() + std::min(width_, cells.size());
    if (!std::all_of(surplus, cells.end(), [](auto cell) { return cell.empty(); })) {
      return wrong_width();
    }
    for (size_t index = 0; index < fields_.size(); ++index) {
      const abi::FieldInfo& field = fields_[index];
      const bool is_absent = columns_[index] >= cells.size();
      if (field.default_code != abi::kNone && (is_absent || cells[columns_[index]].empty())) {
        record[index] = CallAt(field.default_code);
      } else if (is_absent) {
        if (TypeAt(field.type).kind != Kind::kOptional) return wrong_width();
      } else if (const Result* failure =
                     Read({cells[columns_[index]], index, record, reader_.row_start()})) {
        return failure;
      }
    }
    return nullptr;
  }

  const Result* Read(const Cell& cell) {
    if (!abi::IsNumber(KindOf(cell.field))) return Fill(cell, Decimals::kUntold);
    if (edition < 2) {
      const bool has_comma = reader_.separator() == ';' && abi::IsFloat(KindOf(cell.field)) &&
                             cell.text.find(',') != std::string_view::npos &&
                             cell.text.find_first_of(".'") == std::string_view::npos;
      return Fill(cell, has_comma ? Decimals::kComma : Decimals::kPoint);
    }
    Convention& column = conventions_[cell.field];
    const Decimals shown = DecimalsOf(Trimmed(cell.text));
    if (shown == Decimals::kEither) {
      if (column.decimals != Decimals::kUntold) return Fill(cell, column.decimals);
      undecided_.Push(cell);
      return nullptr;
    }
    if (const Result* failure = Fill(cell, shown); failure || shown == Decimals::kUntold) {
      return failure;
    }
    if (column.decimals == Decimals::kUntold) column = {shown, cell.text};
    if (column.decimals == shown) return nullptr;
    return Refuse(cell, Excerpt{cell.text}, " and ", Excerpt{column.shown_by},
                  " mark their decimals differently; read the column as a string");
  }

  const Result* Decide(const Cell& cell) {
    const Decimals decimals = conventions_[cell.field].decimals;
    if (decimals != Decimals::kUntold) return Fill(cell, decimals);
    // Programs write a point, with commas or tabs between cells. Semicolons come from anywhere.
    const auto has_commas = [](const Convention& one) { return one.decimals == Decimals::kComma; };
    const bool is_point = cell.text.find('.') != std::string_view::npos;
    if (reader_.separator() != ';' && std::ranges::none_of(conventions_, has_commas) &&
        (is_point || !abi::IsFloat(KindOf(cell.field)))) {
      return Fill(cell, Decimals::kPoint);
    }
    return Refuse(cell, "no cell tells whether the mark in ", Excerpt{cell.text},
                  " is for decimals or for thousands; read the column as a string");
  }

  const Result* Fill(const Cell& cell, Decimals decimals) {
    const TypeInfo& type = TypeAt(fields_[cell.field].type);
    const std::optional<Word> value = ReadCell(cell.text, type, decimals);
    if (!value) return Refuse(cell, "expected ", View(type.name), ", found ", Excerpt{cell.text});
    cell.record[cell.field] = *value;
    return nullptr;
  }

  CsvReader& reader_;
  const TypeInfo& type_;
  const std::span<const abi::FieldInfo> fields_;
  size_t width_ = 0;
  CsvColumns columns_;
  Vector<Convention, 16> conventions_;
  // Numbers such as 1.250, which wait for the rest of their column.
  Vector<Cell, 4> undecided_;
};

}  // namespace

const Result* ParseCsv(TypeId row, Str text) {
  const TypeInfo& type = TypeAt(row);
  if (type.kind != Kind::kRecord) {
    CsvReader reader(View(text));
    return ReadStrings(reader);
  }
  const CsvHeaderPlace header = FindCsvHeader(View(text), type);
  CsvReader reader(View(text), header.separator);
  Array* rows = NewArray(Kind::kRecord, 0);
  for (size_t read = 0; read <= header.row; ++read) {
    if (!reader.NextRow()) return Conclude(reader, rows);
  }
  const Result* failure = RecordReader(reader, type).ReadAll(rows);
  return failure != nullptr ? failure : Conclude(reader, rows);
}

}  // namespace mog::runtime
