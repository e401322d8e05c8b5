#include <cmath>

#include "runtime/data/exporter.h"
#include "runtime/values/format.h"
#include "runtime/values/numbers.h"
#include "runtime/values/print.h"

namespace mog::runtime {
namespace {

class JsonSink {
 public:
  static constexpr std::string_view kPurpose = "written as JSON";

  Str Finish() const { return out_.Finish(); }

  void Null() { out_ << "null"; }
  void Bool(bool value) { out_ << (value ? "true" : "false"); }
  void Text(Str text) { out_ << Quoted{View(text)}; }

  void Number(Kind kind, Word number) {
    if (abi::IsFloat(kind) && !std::isfinite(ToDouble(kind, number))) return Null();
    AppendNumber(out_, kind, number);
  }

  void List(int64_t, const auto& content) {
    out_ << '[';
    content();
    out_ << ']';
  }

  void Item(int64_t index, const auto& content) {
    if (index > 0) out_ << ',';
    content();
  }

  void Map(int64_t, const auto& content) {
    out_ << '{';
    content();
    out_ << '}';
  }

  void Entry(int64_t index, Typed key, const auto& content) {
    if (key.kind() == Kind::kString) return Field(index, View(As<String>(key.word)), content);
    AppendValue(out_ << (index > 0 ? ",\"" : "\""), key);
    out_ << "\":";
    content();
  }

  void Field(int64_t index, std::string_view name, const auto& content) {
    if (index > 0) out_ << ',';
    out_ << Quoted{name} << ':';
    content();
  }

  static bool TakeWhole(Typed) { return false; }
  static bool KeepsGaps() { return false; }

 private:
  Buffer out_;
};

}  // namespace

Str ToJson(TypeId type, Word value) {
  JsonSink sink;
  Exporter(sink).Export(TypeAt(type), value);
  return sink.Finish();
}

}  // namespace mog::runtime
