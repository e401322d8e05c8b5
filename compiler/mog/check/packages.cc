// Finds the packages of a program: one for each folder, reached from main through imports.

#include <algorithm>

#include "compiler/mog/check/program.h"
#include "compiler/mog/syntax/parser.h"

namespace mog::check {
namespace {

constexpr std::string_view kModuleFile = "mog.mod";

std::string_view FolderOf(std::string_view path) {
  size_t slash = path.rfind('/');
  return slash == std::string_view::npos ? "" : path.substr(0, slash);
}

std::string_view LastPart(std::string_view path) { return path.substr(path.rfind('/') + 1); }

// The word after `module`, on the first line that starts with it.
std::string_view ModuleName(std::string_view text) {
  constexpr std::string_view kKeyword = "module";
  constexpr std::string_view kAround = " \t\";";
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    line.remove_prefix(std::min(line.find_first_not_of(kAround), line.size()));
    if (!line.starts_with(kKeyword)) continue;
    line.remove_prefix(std::min(line.find_first_not_of(kAround, kKeyword.size()), line.size()));
    return line.substr(0, line.find_first_of(kAround));
  }
  return "";
}

class Loader {
 public:
  explicit Loader(Program& program) : program_(program) {
    const source::SourceSet& sources = program.sources;
    for (source::FileId id = 0; id < sources.size(); ++id) {
      std::string_view path = sources[id].path();
      if (path == kModuleFile) {
        module_prefix_ = std::string(ModuleName(sources[id].text())) + "/";
      } else if (sources.size() == 1 || path.ends_with(".mog")) {
        files_[FolderOf(path)].push_back(id);
      }
    }
  }

  void Run() {
    std::string_view folder = FindMainFolder();
    Package& main = Parse(folder);
    Visit(folder, main);
    main.name = "main";
  }

 private:
  // The root, unless that holds no script and another folder holds package main.
  std::string_view FindMainFolder() {
    if (files_.empty() || files_.contains("")) return "";
    for (const auto& [folder, files] : files_) {
      diagnostics::Diagnostics ignored;
      auto tree = syntax::Parse(program_.sources, files[0], program_.max_nesting, ignored);
      if (tree->package.text.empty() || tree->package.text == "main") return folder;
    }
    return files_.begin()->first;
  }

  Package& Parse(std::string_view folder) {
    Package& package = program_.folders[std::string(folder)];
    for (source::FileId file : files_[folder]) {
      const syntax::Tree& tree = *package.trees.emplace_back(
          syntax::Parse(program_.sources, file, program_.max_nesting, program_.diagnostics));
      std::string_view name = tree.package.text.empty() ? "main" : tree.package.text;
      if (package.name.empty()) package.name = name;
      if (name == package.name) continue;
      program_.Report(
          Code::kPackageMismatch, PackageSpan(tree),
          fmt::format("this file is in package `{}`, but `{}` in the same folder is in "
                      "package `{}`; each package needs a folder of its own",
                      name, program_.sources[package.trees[0]->file].path(), package.name));
    }
    return package;
  }

  static Span PackageSpan(const syntax::Tree& tree) {
    return tree.package.text.empty() ? Span{tree.file} : tree.package.span;
  }

  void Visit(std::string_view folder, Package& package) {
    chain_.push_back(folder);
    for (const auto& tree : package.trees) {
      for (const syntax::Name& path : tree->imports) Import(package, path);
    }
    chain_.pop_back();
    program_.packages.push_back(&package);
  }

  void Import(Package& importer, const syntax::Name& path) {
    Package* imported = Find(path);
    std::string_view name = imported != nullptr ? imported->name : LastPart(path.text);
    auto [slot, is_new] = importer.imports.emplace(name, imported);
    if (is_new || slot->second == imported) return;
    program_.Report(Code::kDuplicateName, path.span,
                    fmt::format("another package named `{}` is already imported", name));
  }

  Package* Find(const syntax::Name& path) {
    std::string_view folder = path.text;
    if (folder.starts_with("./")) folder.remove_prefix(2);
    if (!files_.contains(folder) && folder.starts_with(module_prefix_)) {
      folder.remove_prefix(module_prefix_.size());
    }
    if (!files_.contains(folder)) return ReportUnknown(path);
    if (auto start = std::ranges::find(chain_, folder); start != chain_.end()) {
      std::string cycle;
      for (auto link = start; link != chain_.end(); ++link) cycle += fmt::format("{} -> ", *link);
      program_.Report(Code::kImportCycle, path.span,
                      fmt::format("packages import each other in a circle: {}{}", cycle, folder));
      return nullptr;
    }
    if (chain_.size() >= program_.max_nesting) {
      program_.Report(Code::kNestingLimit, path.span,
                      fmt::format("imports go deeper than the nesting limit of {}", chain_.size()));
      return nullptr;
    }
    auto loaded = program_.folders.find(folder);
    if (loaded != program_.folders.end()) return &loaded->second;
    Package& package = Parse(folder);
    if (package.is_main()) {
      package.name = LastPart(folder);
      const syntax::Tree& tree = *package.trees[0];
      program_.Report(Code::kPackageMismatch, PackageSpan(tree),
                      fmt::format("package main cannot be imported; start this file with "
                                  "`package {}`",
                                  package.name));
    }
    Visit(folder, package);
    return &package;
  }

  Package* ReportUnknown(const syntax::Name& path) {
    std::string advice = program_.Suggest(path.text, [&](Names& all) { AddKeys(files_, all); });
    if (advice.empty()) {
      advice =
          "; a package is a folder of the project. The standard library needs no import, and "
          "a capability is declared with `requires`";
    }
    program_.Report(Code::kUnknownPackage, path.span,
                    fmt::format("there is no package `{}`{}", path.text, advice));
    return nullptr;
  }

  Program& program_;
  std::string module_prefix_;
  std::map<std::string_view, std::vector<source::FileId>> files_;
  // The folders whose imports are being followed.
  std::vector<std::string_view> chain_;
};

}  // namespace

void LoadPackages(Program& program) { Loader(program).Run(); }

}  // namespace mog::check
