#pragma once

// Settings in TOML or JSON, read key by key. The first mistake stands and later reads do nothing,
// so a reader is a flat list of keys. A key that nothing read is a mistake too.

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "policy/status.h"
#include "policy/units.h"

namespace mog::policy {

struct DocumentNode;
class Document;

// A place in a document, which may be absent. Reading an absent one leaves the output as it was.
class Setting {
 public:
  explicit operator bool() const { return node_ != nullptr; }
  bool is_table() const;
  bool is_string() const;
  const std::string& key() const;

  // Does not count as reading the key.
  bool Has(std::string_view key) const;
  Setting operator[](std::string_view key) const;
  // The same, but its absence is a mistake.
  Setting Required(std::string_view key) const;
  // A table's entries, whatever their keys.
  std::vector<Setting> Entries() const;
  std::vector<Setting> Items() const;

  void Read(bool& out) const;
  void Read(std::string& out) const;
  void Read(std::vector<std::string>& out) const;
  // A count, a size or a duration: a number, or a string such as "64MB".
  void Read(uint64_t& out, Unit unit = Unit::kCount, uint64_t min = 0,
            uint64_t max = INT64_MAX) const;
  // A string that must be one of `choices`.
  void ReadChoice(std::string& out, std::initializer_list<std::string_view> choices) const;
  // A path, made absolute from the document's folder.
  void ReadPath(std::string& out) const;
  // The document's folder, as an absolute path.
  std::string Folder() const;
  // The address, with a relative "unix:PATH" made absolute from that folder.
  std::string AnchorSocket(const std::string& address) const;
  // A string as it is, or anything else as JSON.
  void ReadJson(std::string& out) const;

  // Records a mistake at this place, unless `status` is OK.
  void Check(const absl::Status& status) const;
  // The same for something missing, which yields to an unknown key: that is often its misspelling.
  void CheckLast(const absl::Status& status) const;

 private:
  friend class Document;
  Setting(Document* document, DocumentNode* node) : document_(document), node_(node) {}
  bool Expect(bool holds, std::string_view what) const;
  std::vector<Setting> Children() const;

  Document* document_;
  DocumentNode* node_;
};

class Document {
 public:
  static absl::StatusOr<std::unique_ptr<Document>> Open(const std::string& path);
  // JSON if it starts with "{", otherwise TOML; UTF-8 or UTF-16. `path` is for messages and for
  // relative paths.
  static absl::StatusOr<std::unique_ptr<Document>> Parse(std::string bytes, std::string path);

  Document(std::string path, std::unique_ptr<DocumentNode> root);
  ~Document();

  Setting root() { return {this, root_.get()}; }
  // The first mistake, as "PATH:LINE: KEY: what is wrong".
  absl::Status Finish();

 private:
  friend class Setting;
  absl::Status At(const DocumentNode& node, std::string_view message) const;
  absl::Status FindUnread(const DocumentNode& node) const;

  std::string path_;
  std::unique_ptr<DocumentNode> root_;
  absl::Status status_;
  absl::Status last_status_;
};

}  // namespace mog::policy
