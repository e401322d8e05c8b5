#include "clients/mog/project.h"

#include <unistd.h>

#include <filesystem>
#include <set>
#include <vector>

#include "compiler/mog/syntax/parser.h"
#include "policy/limits.h"
#include "policy/scope.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

namespace fs = std::filesystem;

constexpr char kModuleFile[] = "mog.mod";

// What a file says of its place in a project.
struct Outline {
  // Empty if it declares none.
  std::string package;
  std::vector<std::string> imports;
  bool has_main = false;

  bool is_library() const { return !package.empty() && package != "main"; }
};

Outline OutlineOf(const std::string& bytes) {
  source::SourceSet sources;
  const source::FileId file = sources.Add("", bytes);
  const std::string_view text = sources[file].text();
  if (text.find("package") == text.npos && text.find("import") == text.npos) {
    return {};
  }
  diagnostics::Diagnostics unused;
  const auto tree = syntax::Parse(sources, file, policy::MaximumLimits().nesting(), unused);
  Outline outline{.package = std::string(tree->package.text)};
  for (const syntax::Name& import : tree->imports) {
    outline.imports.emplace_back(import.text);
  }
  for (const syntax::Function* function : tree->functions) {
    outline.has_main |= function->name.text == "main";
  }
  return outline;
}

// The nearest folder with a module file, at or above `folder`; otherwise `folder`.
fs::path RootAbove(const fs::path& folder) {
  for (fs::path at = folder; at.has_relative_path(); at = at.parent_path()) {
    if (fs::exists(at / kModuleFile)) {
      return at;
    }
  }
  return folder;
}

bool IsHidden(const fs::path& path) { return path.filename().string().starts_with('.'); }

std::set<fs::path> ScriptsIn(const fs::path& folder) {
  std::set<fs::path> scripts;
  std::error_code missing;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, missing)) {
    if (entry.path().extension() == ".mog" && !IsHidden(entry) && entry.is_regular_file()) {
      scripts.insert(entry);
    }
  }
  return scripts;
}

class Collector {
 public:
  Collector(Project& project, const fs::path& folder, bool show_relative)
      : project_(project), root_(RootAbove(folder)), show_relative_(show_relative) {}

  absl::Status AddFile(const fs::path& path) {
    MOG_ASSIGN_OR_RETURN(std::string bytes, Read(path));
    const Outline outline = OutlineOf(bytes);
    if (outline.package.empty() && outline.imports.empty()) {
      root_ = path.parent_path();
      return Add(path, std::move(bytes), outline);
    }
    MOG_RETURN_IF_ERROR(Add(path, std::move(bytes), outline));
    // The rest of its package is a project's files that name it, other programs aside.
    if (!outline.package.empty() && fs::exists(root_ / kModuleFile)) {
      MOG_RETURN_IF_ERROR(AddFrom(path.parent_path(), [&](const Outline& other) {
        return other.package == outline.package && !(other.has_main && outline.has_main);
      }));
    }
    return AddImports();
  }

  absl::Status AddFolder(const fs::path& folder) {
    MOG_RETURN_IF_ERROR(AddFrom(folder, [](const Outline&) { return true; }));
    fs::recursive_directory_iterator walk(folder, fs::directory_options::skip_permission_denied);
    for (const fs::directory_entry& entry : walk) {
      if (!entry.is_directory() || IsHidden(entry) || fs::exists(entry.path() / kModuleFile)) {
        walk.disable_recursion_pending();
      } else {
        MOG_RETURN_IF_ERROR(AddFrom(entry, &Outline::is_library));
      }
    }
    if (project_.paths.empty()) {
      return absl::NotFoundError(fmt::format("there is no .mog file in {}", Shown(folder)));
    }
    return AddImports();
  }

 private:
  std::string Shown(const fs::path& path) const {
    return show_relative_ ? path.lexically_proximate(fs::current_path()) : path;
  }

  absl::StatusOr<std::string> Read(const fs::path& path) const {
    return policy::ReadFile(Shown(path), policy::MaximumLimits().source_bytes());
  }

  absl::Status Add(const fs::path& path, std::string bytes, const Outline& outline) {
    std::string name = policy::ToValidUtf8(path.lexically_relative(root_));
    name += path.extension() == ".mog" || name == kModuleFile ? "" : ".mog";
    if (!project_.paths.emplace(name, Shown(path)).second) {
      return absl::OkStatus();
    }
    total_bytes_ += bytes.size();
    if (const v1::Limits most = policy::MaximumLimits(); total_bytes_ > most.source_bytes()) {
      return absl::OutOfRangeError("the project is over " + policy::DescribeLimit(most, "source"));
    }
    (*project_.program.mutable_files())[name] = std::move(bytes);
    imports_.insert(imports_.end(), outline.imports.begin(), outline.imports.end());
    return absl::OkStatus();
  }

  absl::Status AddFrom(const fs::path& folder, const std::function<bool(const Outline&)>& wanted) {
    for (const fs::path& path : ScriptsIn(folder)) {
      MOG_ASSIGN_OR_RETURN(std::string bytes, Read(path));
      if (const Outline outline = OutlineOf(bytes); wanted(outline)) {
        MOG_RETURN_IF_ERROR(Add(path, std::move(bytes), outline));
      }
    }
    return absl::OkStatus();
  }

  // An import that leads nowhere, or out of the project, is left for the compiler to report.
  absl::Status AddImports() {
    std::string module;
    if (const fs::path path = root_ / kModuleFile; fs::exists(path)) {
      MOG_ASSIGN_OR_RETURN(std::string bytes, Read(path));
      module = ModuleName(source::Decode(bytes).text);
      MOG_RETURN_IF_ERROR(Add(path, std::move(bytes), {}));
    }
    std::set<std::string> seen;
    while (!imports_.empty()) {
      std::string import = policy::NormalizePath(imports_.back());
      imports_.pop_back();
      if (import.starts_with(module + "/") && !fs::exists(root_ / import)) {
        import.erase(0, module.size() + 1);
      }
      if (!import.starts_with('.') && !import.starts_with('/') && seen.insert(import).second) {
        MOG_RETURN_IF_ERROR(AddFrom(root_ / import, [](const Outline&) { return true; }));
      }
    }
    return absl::OkStatus();
  }

  static std::string ModuleName(std::string_view text) {
    constexpr std::string_view kKeyword = "module ";
    for (const std::string_view line : policy::Split(text, '\n')) {
      if (policy::Trim(line).starts_with(kKeyword)) {
        return std::string(policy::Trim(policy::Trim(line).substr(kKeyword.size())));
      }
    }
    return "";
  }

  Project& project_;
  fs::path root_;
  bool show_relative_;
  size_t total_bytes_ = 0;
  // Not followed yet.
  std::vector<std::string> imports_;
};

absl::Status Collect(const std::string& written, const languages::Syntax& syntax,
                     Project& project) {
  const uint64_t most = policy::MaximumLimits().source_bytes();
  // Only the default language has packages.
  if (written == "-" || &syntax != &languages::Syntaxes().front()) {
    const bool is_piped = written == "-";
    const std::string name = is_piped ? fmt::format("main{}", syntax.endings[0])
                                      : policy::ToValidUtf8(fs::path(written).filename());
    project.paths[name] = is_piped ? kStandardInput : written;
    MOG_ASSIGN_OR_RETURN((*project.program.mutable_files())[name],
                         is_piped ? policy::ReadAll(STDIN_FILENO, "standard input", most)
                                  : policy::ReadFile(written, most));
    return absl::OkStatus();
  }
  const fs::path path = policy::NormalizePath(fs::absolute(written).string());
  const bool is_folder = fs::is_directory(path);
  Collector collector(project, is_folder ? path : path.parent_path(), !written.starts_with('/'));
  return is_folder ? collector.AddFolder(path) : collector.AddFile(path);
}

}  // namespace

absl::StatusOr<const languages::Syntax*> SyntaxOf(const std::string& path,
                                                  const std::string& language) {
  if (const languages::Syntax* syntax = languages::ChooseSyntax(language, path)) {
    return syntax;
  }
  return absl::InvalidArgumentError(fmt::format("there is no language \"{}\"; the languages are {}",
                                                policy::Excerpt(language),
                                                languages::SyntaxNames()));
}

absl::StatusOr<Project> Project::Load(const std::string& path, const std::string& language) {
  Project project;
  MOG_ASSIGN_OR_RETURN(const languages::Syntax* syntax, SyntaxOf(path, language));
  project.program.set_language(std::string(syntax->name));
  try {
    MOG_RETURN_IF_ERROR(Collect(path, *syntax, project));
  } catch (const fs::filesystem_error& error) {
    return absl::NotFoundError(
        fmt::format("cannot read {}: {}", error.path1().string(), error.code().message()));
  }
  return project;
}

std::string Project::PathOf(const std::string& name) const {
  const auto found = paths.find(name);
  return found == paths.end() ? name : policy::ToValidUtf8(found->second);
}

}  // namespace mog::cli
