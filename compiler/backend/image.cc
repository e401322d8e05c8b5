#include "compiler/backend/image.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <string>
#include <tuple>
#include <unordered_map>

namespace mog::backend {
namespace {

class ImageWriter {
 public:
  ImageWriter(const ir::Module& module, const LinkedCode& code)
      : module_(module),
        code_(code),
        bytes_(kCodeOffset, '\0'),
        types_(module.runtime_types),
        function_offsets_(module.functions.size(), abi::kNone) {
    bytes_ += code.bytes;
    for (Placed function : code.functions) function_offsets_[function.number] = function.offset;
  }

  Output Write(const std::vector<CallSite>& calls) && {
    abi::ImageHeader header = {
        .magic = abi::kImageMagic,
        .version = abi::kImageVersion,
        .code = {kCodeOffset, static_cast<uint32_t>(code_.bytes.size())},
        .initializer = OffsetOf(module_.initializer),
        .global_count = module_.global_count,
    };
    header.literals = AddEach(module_.literals.items(), [&](auto& text) { return AddText(text); });
    header.templates = AddEach(module_.templates, [&](auto& pieces) { return Describe(pieces); });
    header.imports = AddEach(module_.imports, [&](auto& import) { return Describe(import); });
    header.entries = AddEach(module_.entries, [&](auto& entry) { return Describe(entry); });
    header.types = AddTypes();
    header.calls = AddSites(code_.calls, [&](uint32_t call) { return calls[call]; });
    header.functions = AddSites(code_.functions, [&](uint32_t function) {
      return CallSite{{function, module_.functions[function].line}};
    });
    header.locations = Add(locations_);
    header.size = static_cast<uint32_t>(bytes_.size());

    size_t data_size = abi::DataUsedBy(header.literals.count, header.global_count);
    if (bytes_.size() > abi::kMaxImageSize || data_size > abi::kDataSize) {
      return {.error = "the compiled module is larger than " +
                       std::to_string(abi::kMaxImageSize >> 20) + " MB"};
    }
    std::memcpy(bytes_.data(), &header, sizeof(header));
    return {.bytes = std::move(bytes_)};
  }

 private:
  template <typename Items, typename T = Items::value_type>
  abi::Table<T> Add(const Items& items) {
    bytes_.resize((bytes_.size() + alignof(T) - 1) / alignof(T) * alignof(T));
    abi::Table<T> table = {static_cast<uint32_t>(bytes_.size()),
                           static_cast<uint32_t>(items.size())};
    bytes_.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
    return table;
  }

  template <typename Item, typename Describe,
            typename T = std::invoke_result_t<Describe, const Item&>>
  abi::Table<T> AddEach(const std::vector<Item>& items, Describe describe) {
    std::vector<T> described;
    described.reserve(items.size());
    for (const Item& item : items) described.push_back(describe(item));
    return Add(described);
  }

  abi::Text AddText(const std::string& text) {
    auto [slot, is_new] = texts_.try_emplace(text);
    if (is_new) slot->second = Add(text);
    return slot->second;
  }

  uint32_t IdOf(const ir::Type* type) { return type == nullptr ? abi::kNone : types_.Add(type); }

  uint32_t OffsetOf(std::optional<ir::FunctionId> function) const {
    return function ? function_offsets_[ir::IndexOf(*function)] : abi::kNone;
  }

  abi::TemplateInfo Describe(const std::vector<ir::Piece>& pieces) {
    return {AddEach(pieces, [&](const ir::Piece& piece) {
      return abi::Piece{AddText(piece.literal), IdOf(piece.type), piece.format};
    })};
  }

  abi::ImportInfo Describe(const ir::Import& import) {
    return {AddText(import.name), import.capability,
            AddEach(import.arguments, [&](const ir::Type* type) { return IdOf(type); }),
            IdOf(import.result)};
  }

  abi::EntryInfo Describe(const ir::Entry& entry) {
    const ir::Function& function = module_[entry.function];
    size_t position = 0;
    auto parameters = AddEach(entry.parameters, [&](const ir::EntryParameter& parameter) {
      return abi::ParameterInfo{AddText(parameter.name), IdOf(function.parameters[position++]),
                                OffsetOf(parameter.default_value)};
    });
    return {OffsetOf(entry.function), parameters, IdOf(function.result), entry.is_default};
  }

  // Comes after all else that names a type. Describing one may name more.
  abi::Table<abi::TypeInfo> AddTypes() {
    std::vector<abi::TypeInfo> infos;
    while (infos.size() < types_.items().size()) {
      const ir::Type* type = types_.items()[infos.size()];
      auto fields = AddEach(type->fields(), [&](const ir::Field& field) {
        auto fill = module_.field_defaults.find({type, &field - type->fields().data()});
        return abi::FieldInfo{
            AddText(field.name), IdOf(field.type),
            fill != module_.field_defaults.end() ? OffsetOf(fill->second) : abi::kNone};
      });
      const ir::Type* key = type->kind == abi::Kind::kMap ? type->key() : nullptr;
      infos.push_back({type->kind, IdOf(type->element), IdOf(key), AddText(module_.spell(type)),
                       fields, type->declared});
    }
    return Add(infos);
  }

  uint32_t LocationOf(const CallSite& site) {
    uint32_t caller = abi::kNone;
    for (auto frame = site.rbegin(); frame != site.rend(); ++frame) {
      auto [slot, is_new] = location_ids_.try_emplace({frame->function, frame->line, caller},
                                                      static_cast<uint32_t>(locations_.size()));
      if (is_new) {
        const ir::Function& function = module_.functions[frame->function];
        locations_.push_back({AddText(function.name), AddText(function.file), frame->line, caller});
      }
      caller = slot->second;
    }
    return caller;
  }

  template <typename SiteOf>
  abi::Table<abi::Site> AddSites(std::vector<Placed> symbols, SiteOf site_of) {
    std::ranges::sort(symbols, {}, &Placed::offset);
    return AddEach(symbols, [&](Placed symbol) {
      return abi::Site{symbol.offset, LocationOf(site_of(symbol.number))};
    });
  }

  const ir::Module& module_;
  const LinkedCode& code_;
  std::string bytes_;
  ir::Numbering<const ir::Type*> types_;
  std::vector<uint32_t> function_offsets_;
  std::unordered_map<std::string, abi::Text> texts_;
  std::vector<abi::Location> locations_;
  std::map<std::tuple<uint32_t, uint32_t, uint32_t>, uint32_t> location_ids_;
};

}  // namespace

Output BuildImage(const ir::Module& module, const LinkedCode& code,
                  const std::vector<CallSite>& calls) {
  if (!code.error.empty()) return {.error = code.error};
  return ImageWriter(module, code).Write(calls);
}

}  // namespace mog::backend
