// Seeded damage to real scripts. Whatever comes of it, the parser must give a sound answer.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <set>
#include <sstream>

#include "compiler/mog/format/format.h"
#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

constexpr std::string_view kInsertions[] = {
#define MOG_SPELL(name, text) text,
    MOG_KEYWORDS(MOG_SPELL) MOG_SYMBOLS(MOG_SPELL)
#undef MOG_SPELL
        "\"",
    "'",
    "`",
    "\\",
    "f\"",
    "r\"",
    "\"{a",
    "“",
    "\n",
    " ",
    "/*",
    "*/",
    "//",
    "#",
    "+=",
    "++",
    "\u00A0",
    "≤",
    "\xFF",
    "1.",
    "0x",
    "let ",
    "not ",
    " to ",
    "```mog\n",
    "\\u{",
    "\\x",
};

std::vector<std::string> ConformanceScripts() {
  std::set<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(MOG_CONFORMANCE)) {
    if (entry.path().extension() == ".mog") paths.insert(entry);
  }
  std::vector<std::string> scripts;
  for (const std::filesystem::path& path : paths) {
    std::string text = (std::ostringstream() << std::ifstream(path).rdbuf()).str();
    for (size_t begin = 0, end = 0; begin < text.size(); begin = end) {
      end = std::min(text.find("// --- ", begin + 1), text.size());
      scripts.push_back(text.substr(begin, end - begin));
    }
  }
  return scripts;
}

std::string Mutated(std::string text, std::mt19937& random) {
  for (size_t edits = 1 + random() % 4; edits > 0 && !text.empty(); --edits) {
    size_t at = random() % text.size();
    switch (random() % 4) {
      case 0:
        text.erase(at, 1 + random() % 8);
        break;
      case 1:
        text.insert(at, text.substr(random() % text.size(), random() % 30));
        break;
      case 2:
        text.insert(at, random() % 2 == 0 ? "\n" : " ");
        break;
      default:
        text.insert(at, kInsertions[random() % std::size(kInsertions)]);
    }
  }
  return text;
}

void ExpectWithinText(source::Span span, std::string_view text) {
  ASSERT_LE(span.begin, span.end);
  ASSERT_LE(span.end, text.size());
  for (uint32_t at : {span.begin, span.end}) {
    EXPECT_TRUE(at == text.size() || !source::IsContinuationByte(text[at]));
  }
}

void ExpectSoundDiagnostics(const Parsed& parsed) {
  for (const diagnostics::Diagnostic& diagnostic : parsed.found.Sorted()) {
    ExpectWithinText(diagnostic.span, parsed.sources[0].text());
    EXPECT_EQ(source::Decode(diagnostic.message).error, "");
    EXPECT_EQ(source::Decode(diagnostics::Excerpt(parsed.sources, diagnostic.span)).error, "");
    for (const diagnostics::Fix& fix : diagnostic.fixes) {
      for (const diagnostics::Edit& edit : fix.edits) {
        ExpectWithinText(edit.span, parsed.sources[0].text());
        EXPECT_EQ(source::Decode(edit.text).error, "");
      }
    }
  }
}

void ExpectStableLayout(Parsed& parsed) {
  std::optional<std::string> once = format::Format(parsed.sources, 0, kNesting, parsed.found);
  ASSERT_TRUE(once.has_value());
  Parsed again(*once);
  EXPECT_EQ(format::Format(again.sources, 0, kNesting, again.found), once);
}

TEST(Mutation, DamagedScriptsGetSoundAnswers) {
  const std::vector<std::string> scripts = ConformanceScripts();
  const char* asked = std::getenv("MOG_MUTATIONS");
  const int count = asked != nullptr ? std::stoi(asked) : 20'000;
  for (int seed = 0; seed < count && !HasFailure(); ++seed) {
    std::mt19937 random(seed);
    std::string text = Mutated(scripts[seed % scripts.size()], random);
    SCOPED_TRACE(text);
    Parsed parsed(text);
    ExpectSoundDiagnostics(parsed);
    // Nothing may be given up on in silence.
    if (!parsed.found.has_errors()) {
      EXPECT_EQ(Dump(*parsed.tree).find(" invalid)"), std::string::npos);
      ExpectStableLayout(parsed);
    }
    EXPECT_LT(FixAll(text).rounds, 10);
  }
}

}  // namespace
}  // namespace mog::syntax
