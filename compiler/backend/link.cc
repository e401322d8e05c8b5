#include "compiler/backend/link.h"

#include <elf.h>

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstring>
#include <optional>
#include <span>

#include "compiler/backend/symbols.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

constexpr int64_t kDataAddress = -static_cast<int64_t>(abi::kDataSize);

// Addresses here are offsets from the start of the image.
class Linker {
 public:
  Linker(std::string_view object, uint32_t origin)
      : object_(object),
        origin_(origin),
        header_(*reinterpret_cast<const Elf64_Ehdr*>(object.data())),
        sections_(reinterpret_cast<const Elf64_Shdr*>(object.data() + header_.e_shoff),
                  header_.e_shnum),
        section_addresses_(sections_.size()) {}

  LinkedCode Run() && {
    for (size_t i = 0; i < sections_.size(); ++i) PlaceSection(i);
    for (const Elf64_Shdr& section : sections_) {
      if (section.sh_type == SHT_SYMTAB) ResolveSymbols(section);
    }
    for (const Elf64_Shdr& section : sections_) {
      if (section.sh_type != SHT_RELA || !section_addresses_[section.sh_info]) continue;
      for (const Elf64_Rela& relocation : Contents<Elf64_Rela>(section)) {
        Relocate(ELF64_R_TYPE(relocation.r_info),
                 *section_addresses_[section.sh_info] + static_cast<int64_t>(relocation.r_offset),
                 symbol_addresses_[ELF64_R_SYM(relocation.r_info)] + relocation.r_addend);
      }
    }
    return std::move(out_);
  }

 private:
  template <typename T>
  std::span<const T> Contents(const Elf64_Shdr& section) const {
    return {reinterpret_cast<const T*>(object_.data() + section.sh_offset),
            section.sh_size / sizeof(T)};
  }

  int64_t Append(const void* bytes, size_t size, size_t alignment) {
    while ((origin_ + out_.bytes.size()) % alignment != 0) out_.bytes.push_back('\0');
    int64_t address = origin_ + std::ssize(out_.bytes);
    out_.bytes.append(static_cast<const char*>(bytes), size);
    return address;
  }

  void PlaceSection(size_t index) {
    const Elf64_Shdr& section = sections_[index];
    if ((section.sh_flags & SHF_ALLOC) == 0 || section.sh_type != SHT_PROGBITS) return;
    if ((section.sh_flags & SHF_WRITE) != 0) out_.error = "the code has writable data";
    section_addresses_[index] = Append(object_.data() + section.sh_offset, section.sh_size,
                                       std::max<size_t>(section.sh_addralign, 1));
  }

  void ResolveSymbols(const Elf64_Shdr& table) {
    const char* names = Contents<char>(sections_[table.sh_link]).data();
    for (const Elf64_Sym& symbol : Contents<Elf64_Sym>(table)) {
      std::string_view name = names + symbol.st_name;
      int64_t address = 0;
      if (symbol.st_shndx == SHN_UNDEF) {
        if (!name.empty()) address = Import(name);
      } else if (symbol.st_shndx < sections_.size() && section_addresses_[symbol.st_shndx]) {
        address = *section_addresses_[symbol.st_shndx] + static_cast<int64_t>(symbol.st_value);
        Record(name, static_cast<uint32_t>(address));
      }
      symbol_addresses_.push_back(address);
    }
  }

  void Record(std::string_view name, uint32_t offset) {
    size_t mark = name.find_first_of(std::string{kFunctionMark, kCallMark});
    if (mark == std::string_view::npos) return;
    uint32_t number = 0;
    if (std::from_chars(name.data() + mark + 1, name.end(), number).ec != std::errc()) return;
    (name[mark] == kFunctionMark ? out_.functions : out_.calls).push_back({number, offset});
  }

  int64_t Import(std::string_view name) {
    if (name == kDataSymbol) return kDataAddress;
    std::span<const ir::RuntimeSignature> table = ir::RuntimeSignatures();
    auto found = std::ranges::find(table, name, &ir::RuntimeSignature::symbol);
    if (found == table.end()) {
      out_.error = "the code refers to " + std::string(name) + ", which the runtime lacks";
      return 0;
    }
    return AddStub(kDataAddress +
                   int64_t{abi::kOffsetOfModuleData + offsetof(abi::ModuleData, table)} +
                   (found - table.begin()) * int64_t{sizeof(void*)});
  }

  // Code that jumps to the address held at `slot`.
  int64_t AddStub(int64_t slot) {
    if (header_.e_machine == EM_X86_64) {
      constexpr uint8_t kStub[] = {0xFF, 0x25, 0, 0, 0, 0};  // jmp *slot(%rip)
      int64_t stub = Append(kStub, sizeof(kStub), 8);
      Relocate(R_X86_64_PC32, stub + 2, slot - 4);
      return stub;
    }
    constexpr uint32_t kStub[] = {0x90000010,   // adrp x16, slot
                                  0xF9400210,   // ldr x16, [x16, :lo12:slot]
                                  0xD61F0200};  // br x16
    int64_t stub = Append(kStub, sizeof(kStub), 4);
    Relocate(R_AARCH64_ADR_PREL_PG_HI21, stub, slot);
    Relocate(R_AARCH64_LDST64_ABS_LO12_NC, stub + 4, slot);
    return stub;
  }

  // Sets `width` bits, from bit `shift` up, of the 32 at `place`.
  void Patch(int64_t place, int64_t value, int shift = 0, int width = 32) {
    char* bytes = out_.bytes.data() + (place - origin_);
    auto mask = static_cast<uint32_t>(((uint64_t{1} << width) - 1) << shift);
    uint32_t word = 0;
    std::memcpy(&word, bytes, sizeof(word));
    word = (word & ~mask) | ((static_cast<uint32_t>(value) << shift) & mask);
    std::memcpy(bytes, &word, sizeof(word));
  }

  // The two architectures number their relocations apart. The bounds on an image and its data keep
  // every distance in range.
  void Relocate(uint32_t type, int64_t place, int64_t target) {
    auto patch_low_bits = [&](int scale) { Patch(place, (target & 0xFFF) >> scale, 10, 12); };
    switch (type) {
      case R_X86_64_PC32:
      case R_X86_64_PLT32:
      case R_AARCH64_PREL32:
        return Patch(place, target - place);
      case R_AARCH64_CALL26:
      case R_AARCH64_JUMP26:
        return Patch(place, (target - place) >> 2, 0, 26);
      case R_AARCH64_ADR_PREL_PG_HI21: {
        int64_t pages = (target >> 12) - (place >> 12);
        Patch(place, pages, 29, 2);
        return Patch(place, pages >> 2, 5, 19);
      }
      case R_AARCH64_ADD_ABS_LO12_NC:
      case R_AARCH64_LDST8_ABS_LO12_NC:
        return patch_low_bits(0);
      case R_AARCH64_LDST16_ABS_LO12_NC:
        return patch_low_bits(1);
      case R_AARCH64_LDST32_ABS_LO12_NC:
        return patch_low_bits(2);
      case R_AARCH64_LDST64_ABS_LO12_NC:
        return patch_low_bits(3);
      case R_AARCH64_LDST128_ABS_LO12_NC:
        return patch_low_bits(4);
      default:
        out_.error = "the code needs relocation type " + std::to_string(type);
    }
  }

  std::string_view object_;
  uint32_t origin_;
  const Elf64_Ehdr& header_;
  std::span<const Elf64_Shdr> sections_;
  std::vector<std::optional<int64_t>> section_addresses_;
  std::vector<int64_t> symbol_addresses_;
  LinkedCode out_;
};

}  // namespace

LinkedCode Link(std::string_view object, uint32_t origin) { return Linker(object, origin).Run(); }

}  // namespace mog::backend
