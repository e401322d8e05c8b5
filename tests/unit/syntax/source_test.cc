#include <gtest/gtest.h>

#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

using namespace std::string_view_literals;

TEST(Source, EveryEncodingAndLineEndReadsAlikeAndIsWrittenBack) {
  for (std::string_view bytes : {"a\né😀\n"sv,
                                 "\xEF\xBB\xBF"
                                 "a\r\né😀\r\n"sv,
                                 "a\ré😀\r"sv,
                                 "\xFF\xFE"
                                 "a\0\r\0\n\0\xE9\0\x3D\xD8\0\xDE\r\0\n\0"sv,
                                 "\xFE\xFF\0a\0\n\0\xE9\xD8\x3D\xDE\0\0\n"sv}) {
    source::SourceFile file("main.mog", bytes);
    EXPECT_EQ(file.decode_error(), "");
    EXPECT_EQ(file.text(), "a\né😀\n");
    EXPECT_EQ(source::Encode(file.text(), file.saved_form()), bytes);
  }
}

TEST(Source, WhatCannotBeDecodedIsNamedWhereItIs) {
  EXPECT_EQ(Parsed("a();\n// caf\xE9\n").Codes(), "bad-encoding@2");
  EXPECT_EQ(Parsed("a();\n\n\0"sv).Codes(), "bad-encoding@3");
  for (std::string_view bytes : {"a\0b\0"sv, "\xFF\xFE\0\0a\0\0\0"sv,
                                 "\xFF\xFE"
                                 "a"sv,
                                 "\xFF\xFE\x3D\xD8"sv, "\xED\xA0\x80"sv, "\xC0\x80"sv}) {
    EXPECT_EQ(Parsed(bytes).Codes(), "bad-encoding@1");
  }
}

TEST(Source, ColumnsCountCodePoints) {
  std::string text = "a\n";
  for (int i = 0; i < 1000; ++i) text += "é";
  source::Position end = source::SourceFile("main.mog", text).PositionOf(text.size());
  EXPECT_EQ(end.line, 2U);
  EXPECT_EQ(end.column, 1001U);
}

TEST(Source, AFenceIsUnwrappedWithItsLinesKept) {
  EXPECT_EQ(Parsed("\n```mog\nx := ;\n```\n").Codes(), "unexpected-token@3");
  EXPECT_EQ(Parsed("~~~\nx := 1;\n~~~").Shape(), "(:= x 1)");
  EXPECT_EQ(Parsed("```rust\nx := 1;").Shape(), "(:= x 1)");
  EXPECT_EQ(Parsed("````\n/*\n```\n*/ x := 1;\n````").Shape(), "(:= x 1)");
  EXPECT_EQ(Parsed("/*\n```mog\ny := 2;\n```\n*/ x := 1;").Shape(), "(:= x 1)");
  EXPECT_EQ(Parsed("```mog\nimport a\nf();\n```").tree->header_end.begin, 16U);
}

TEST(Diagnostics, AnExcerptIsSafeToShow) {
  Parsed parsed("\té := \x1B[1m;");
  EXPECT_EQ(diagnostics::Excerpt(parsed.sources, {0, 1, 3}), " é := \uFFFD[1m;\n ^");
  EXPECT_EQ(diagnostics::Excerpt(parsed.sources, {0, 12, 12}), " é := \uFFFD[1m;\n           ^");
}

TEST(Diagnostics, NearestNames) {
  using diagnostics::SuggestNearest;
  EXPECT_EQ(SuggestNearest("totla", {"total", "count"}), "; did you mean `total`?");
  EXPECT_EQ(SuggestNearest("startsWith", {"starts_with", "ends"}), "; did you mean `starts_with`?");
  EXPECT_EQ(SuggestNearest("cat", {"cap", "car", "dog"}), "; did you mean `cap` or `car`?");
  EXPECT_EQ(SuggestNearest("x", {"y", "total"}), "");
}

TEST(Diagnostics, RewindTakesBackReportsAndRepeatsAreDropped) {
  diagnostics::Diagnostics found;
  diagnostics::Diagnostics::Mark start = found.mark();
  found.Report(diagnostics::Code::kUnknownName, {}, "first");
  found.Rewind(start);
  EXPECT_FALSE(found.has_errors());
  found.Report(diagnostics::Code::kUnknownName, {}, "second");
  found.Report(diagnostics::Code::kUnknownName, {}, "third");
  ASSERT_EQ(found.Sorted().size(), 1U);
  EXPECT_EQ(found.Sorted()[0].message, "second");
}

}  // namespace
}  // namespace mog::syntax
