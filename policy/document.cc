#include "policy/document.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "policy/document_node.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

constexpr size_t kMaxDocumentBytes = 4 << 20;

void FromValue(const v1::Value& value, DocumentNode& node) {
  node.value = value.has_map_value() ? MapValue() : value.has_list_value() ? ListValue() : value;
  for (const v1::Map::Entry& entry : value.map_value().entries()) {
    FromValue(entry.value(), node.AddChild(entry.key().string_value()));
  }
  for (const v1::Value& item : value.list_value().items()) {
    FromValue(item, node.AddChild(""));
  }
}

v1::Value ReadWhole(DocumentNode& node) {
  node.read = true;
  v1::Value value = node.value;
  for (DocumentNode& child : node.children) {
    if (value.has_map_value()) {
      Put(value, child.key, ReadWhole(child));
    } else {
      Append(value, ReadWhole(child));
    }
  }
  return value;
}

}  // namespace

DocumentNode& DocumentNode::AddChild(std::string_view child_key) {
  const std::string step = value.has_list_value()
                               ? fmt::format("[{}]", children.size())
                               : (path.empty() ? "" : ".") + Excerpt(child_key, 64);
  return children.emplace_back(DocumentNode{.key = std::string(child_key), .path = path + step});
}

bool Setting::is_table() const { return node_ != nullptr && node_->value.has_map_value(); }

bool Setting::is_string() const { return node_ != nullptr && node_->value.has_string_value(); }

const std::string& Setting::key() const { return node_->key; }

bool Setting::Expect(bool holds, std::string_view what) const {
  if (!holds) {
    Check(Invalid("expected {}", what));
  }
  return holds;
}

void Setting::Check(const absl::Status& status) const {
  if (node_ != nullptr && !status.ok() && document_->status_.ok()) {
    document_->status_ = document_->At(*node_, MessageOf(status));
  }
}

bool Setting::Has(std::string_view key) const {
  return is_table() && std::ranges::count(node_->children, key, &DocumentNode::key) > 0;
}

Setting Setting::operator[](std::string_view key) const {
  if (node_ == nullptr || !Expect(is_table(), "a table")) {
    return {document_, nullptr};
  }
  if (std::ranges::find(node_->known_keys, key) == node_->known_keys.end()) {
    node_->known_keys.emplace_back(key);
  }
  const auto child = std::ranges::find(node_->children, key, &DocumentNode::key);
  if (child == node_->children.end()) {
    return {document_, nullptr};
  }
  child->read = true;
  return {document_, &*child};
}

Setting Setting::Required(std::string_view key) const {
  const Setting child = (*this)[key];
  if (!child) {
    CheckLast(Invalid("needs the key \"{}\"", key));
  }
  return child;
}

void Setting::CheckLast(const absl::Status& status) const {
  if (node_ != nullptr && !status.ok() && document_->last_status_.ok()) {
    document_->last_status_ = document_->At(*node_, MessageOf(status));
  }
}

std::vector<Setting> Setting::Children() const {
  std::vector<Setting> children;
  for (DocumentNode& child : node_->children) {
    child.read = true;
    children.push_back({document_, &child});
  }
  return children;
}

std::vector<Setting> Setting::Entries() const {
  return *this && Expect(is_table(), "a table") ? Children() : std::vector<Setting>();
}

std::vector<Setting> Setting::Items() const {
  return *this && Expect(node_->value.has_list_value(), "a list") ? Children()
                                                                  : std::vector<Setting>();
}

void Setting::Read(bool& out) const {
  if (*this && Expect(node_->value.has_bool_value(), "true or false")) {
    out = node_->value.bool_value();
  }
}

void Setting::Read(std::string& out) const {
  if (*this && Expect(is_string(), "a string")) {
    out = node_->value.string_value();
  }
}

void Setting::Read(std::vector<std::string>& out) const {
  if (*this) {
    out.clear();
  }
  for (const Setting& item : Items()) {
    item.Read(out.emplace_back());
  }
}

void Setting::Read(uint64_t& out, Unit unit, uint64_t min, uint64_t max) const {
  if (!*this) {
    return;
  }
  std::string text;
  ReadJson(text);
  const absl::StatusOr<uint64_t> amount = ParseAmount(text, unit);
  Check(amount.status());
  if (amount.ok() && Expect(*amount >= min, "at least " + FormatAmount(min, unit)) &&
      Expect(*amount <= max, "at most " + FormatAmount(max, unit))) {
    out = *amount;
  }
}

void Setting::ReadChoice(std::string& out, std::initializer_list<std::string_view> choices) const {
  Read(out);
  Expect(std::ranges::find(choices, out) != choices.end(),
         fmt::format("one of {}", fmt::join(choices, ", ")));
}

void Setting::ReadPath(std::string& out) const {
  if (*this && Expect(!node_->value.string_value().empty(), "a path")) {
    out = (std::filesystem::path(Folder()) / node_->value.string_value()).lexically_normal();
  }
}

std::string Setting::Folder() const {
  std::error_code ignored;
  return std::filesystem::absolute(document_->path_, ignored).parent_path();
}

std::string Setting::AnchorSocket(const std::string& address) const {
  constexpr std::string_view kUnix = "unix:";
  if (!address.starts_with(kUnix) || address == kUnix || address[kUnix.size()] == '/') {
    return address;
  }
  const auto path = std::filesystem::path(Folder()) / address.substr(kUnix.size());
  return std::string(kUnix) + path.lexically_normal().string();
}

void Setting::ReadJson(std::string& out) const {
  if (*this) {
    out = is_string() ? node_->value.string_value() : ToJson(ReadWhole(*node_));
  }
}

absl::StatusOr<std::unique_ptr<Document>> Document::Open(const std::string& path) {
  MOG_ASSIGN_OR_RETURN(std::string bytes, ReadFile(path, kMaxDocumentBytes));
  return Parse(std::move(bytes), path);
}

absl::StatusOr<std::unique_ptr<Document>> Document::Parse(std::string bytes, std::string path) {
  const absl::StatusOr<std::string> text = DecodeText(std::move(bytes));
  MOG_RETURN_IF_ERROR(Within(path, text.status()));
  auto root = std::make_unique<DocumentNode>();
  if (Trim(*text).starts_with('{') || path.ends_with(".json")) {
    const absl::StatusOr<v1::Value> value = ParseJson(*text);
    MOG_RETURN_IF_ERROR(Within(path, value.status()));
    FromValue(*value, *root);
  } else if (const absl::Status status = ParseToml(*text, *root); !status.ok()) {
    return Invalid("{}:{}", path, MessageOf(status));
  }
  return std::make_unique<Document>(std::move(path), std::move(root));
}

Document::Document(std::string path, std::unique_ptr<DocumentNode> root)
    : path_(std::move(path)), root_(std::move(root)) {}

Document::~Document() = default;

absl::Status Document::Finish() {
  MOG_RETURN_IF_ERROR(status_);
  MOG_RETURN_IF_ERROR(FindUnread(*root_));
  return last_status_;
}

absl::Status Document::At(const DocumentNode& node, std::string_view message) const {
  return Invalid("{}{}: {}{}{}", path_, node.line > 0 ? fmt::format(":{}", node.line) : "",
                 node.path, node.path.empty() ? "" : ": ", message);
}

absl::Status Document::FindUnread(const DocumentNode& node) const {
  for (const DocumentNode& child : node.children) {
    if (child.read) {
      MOG_RETURN_IF_ERROR(FindUnread(child));
    } else if (std::ranges::find(node.known_keys, child.key) != node.known_keys.end()) {
      return At(child, "this key is given twice");
    } else {
      return At(child, fmt::format("unknown key; expected {}", fmt::join(node.known_keys, ", ")));
    }
  }
  return absl::OkStatus();
}

}  // namespace mog::policy
