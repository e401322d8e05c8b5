// A language's name on one line, and then source: through the front end, repair and the verified
// IR to an image. Whatever the source, the compiler must answer with diagnostics or a module.

#include "compiler/process/compile.h"
#include "compiler/process/languages.h"
#include "policy/declaration.h"
#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

constexpr std::string_view kDeclarations[] = {
    "capability log { fn info(...); }",
    R"(capability http {
         struct Response { status: int, body: string, headers: map[string]string }
         async fn get(url: string, timeout_ms: ?int = none) -> Result<Response>;
       })",
};

ipc::CompileRequest Blank() {
  ipc::CompileRequest request;
  request.set_max_nesting(32);
  request.set_verify(true);
  for (const std::string_view text : kDeclarations) {
    const ipc::Capability declaration = policy::ParseDeclaration(text).value();
    ipc::EncodedCapability& capability = *request.add_capabilities();
    capability.set_name(declaration.name());
    capability.set_capability(declaration.SerializeAsString());
  }
  return request;
}

const Target kSource("source", [](std::string_view input) {
  static auto* const backend = new backend::Backend;
  static const ipc::CompileRequest blank = Blank();
  const std::string_view language = TakeLine(input);
  const auto languages = compiler::Languages();
  if (std::ranges::find(languages, language, &compiler::Language::name) == languages.end()) return;

  ipc::CompileRequest request = blank;
  request.set_language(std::string(language));
  request.set_auto_fix(input.size() % 8 == 0);
  ipc::SourceFile& file = *request.add_files();
  file.set_path("main");
  file.set_content(std::string(input));
  const ipc::CompileResponse response = compiler::Compile(request, *backend);
  Require(response.internal_error().empty(), response.internal_error());
  Require(response.has_interface() || !response.diagnostics().empty(), "it failed in silence");
  Require(ipc::CompileResponse().ParseFromString(response.SerializeAsString()),
          "the answer holds text that is not UTF-8");
});

}  // namespace
}  // namespace mog::fuzz
