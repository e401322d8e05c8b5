#include <llvm/BinaryFormat/Dwarf.h>
#include <llvm/IR/DIBuilder.h>
#include <llvm/IR/MDBuilder.h>

#include "compiler/backend/lowering.h"
#include "compiler/backend/symbols.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

llvm::Type* TypeFor(ir::Passing passing, llvm::LLVMContext& context) {
  switch (passing) {
    case ir::Passing::kNothing:
      return llvm::Type::getVoidTy(context);
    case ir::Passing::kWord:
      return llvm::Type::getInt64Ty(context);
    case ir::Passing::kDouble:
      return llvm::Type::getDoubleTy(context);
    default:
      return llvm::PointerType::getUnqual(context);
  }
}

// Lets the optimiser remove an object that does not escape. The call must still seem to write all
// memory: then no pointer into the middle of a buffer is kept across a collection, where it might
// have been moved out of the buffer's bounds.
void MarkAsAllocator(llvm::Function& function) {
  llvm::AttrBuilder attributes(function.getContext());
  attributes.addAllocKindAttr(llvm::AllocFnKind::Alloc | llvm::AllocFnKind::Zeroed);
  attributes.addAllocSizeAttr(0, std::nullopt);
  attributes.addAttribute("alloc-family", "collected");
  attributes.addAttribute(llvm::Attribute::WillReturn);
  function.addFnAttrs(attributes);
  function.addRetAttr(llvm::Attribute::NoAlias);
  function.addRetAttr(llvm::Attribute::NonNull);
}

void DescribeEffect(llvm::Function& function, abi::Effect effect) {
  if (effect == abi::Effect::kReads) function.setOnlyReadsMemory();
  if (effect == abi::Effect::kPure) function.setDoesNotAccessMemory();
  if (effect == abi::Effect::kEnds) function.addFnAttr(llvm::Attribute::Cold);
  if (effect == abi::Effect::kEnds) function.setDoesNotReturn();
  // Calls that were merged would no longer know their line.
  bool may_trap = effect == abi::Effect::kAny || effect == abi::Effect::kEnds;
  function.addFnAttr(may_trap ? llvm::Attribute::NoMerge : llvm::Attribute::WillReturn);
}

llvm::AttributeList ScriptFunctionAttributes(llvm::LLVMContext& context) {
  llvm::AttrBuilder attributes(context);
  attributes.addAttribute(llvm::Attribute::NoUnwind);
  // A trace needs every frame and each call's own line.
  attributes.addAttribute(llvm::Attribute::NoMerge);
  attributes.addAttribute("frame-pointer", "all");
  attributes.addAttribute("disable-tail-calls", "true");
  // A large frame must not step over the guard page.
  attributes.addAttribute("probe-stack", "inline-asm");
  // A table of addresses would need relocating.
  attributes.addAttribute("no-jump-tables", "true");
  return llvm::AttributeList::get(context, llvm::AttributeList::FunctionIndex, attributes);
}

}  // namespace

ModuleLowering::ModuleLowering(const ir::Module& source, Tier tier, llvm::Module& target)
    : source_(source),
      tier_(tier),
      target_(target),
      functions_(source.functions.size()),
      runtime_(ir::RuntimeSignatures().size()) {
  auto* type = llvm::ArrayType::get(llvm::Type::getInt8Ty(context()), abi::kDataSize);
  auto* data = llvm::cast<llvm::GlobalVariable>(target.getOrInsertGlobal(kDataSymbol, type));
  data->setVisibility(llvm::GlobalValue::HiddenVisibility);
  data->setAlignment(llvm::Align(abi::kGranule));
  data_ = data;
  DeclareFunctions();
}

void ModuleLowering::DeclareFunctions() {
  llvm::DIBuilder debug(target_);
  llvm::DIFile* file = debug.createFile("script", "");
  debug.createCompileUnit(llvm::dwarf::DW_LANG_C, file, "", false, "", 0, "",
                          llvm::DICompileUnit::NoDebug);
  llvm::DISubroutineType* debug_type = debug.createSubroutineType(debug.getOrCreateTypeArray({}));
  llvm::AttributeList attributes = ScriptFunctionAttributes(context());

  for (size_t i = 0; i < functions_.size(); ++i) {
    const ir::Function& function = source_.functions[i];
    if (function.order.empty()) continue;
    llvm::SmallVector<llvm::Type*> parameters;
    for (const ir::Type* type : function.parameters) parameters.push_back(WordTypeOf(type));
    functions_[i] = llvm::Function::Create(
        llvm::FunctionType::get(WordTypeOf(function.result), parameters, false),
        llvm::GlobalValue::InternalLinkage, NumberedSymbol(function.name, kFunctionMark, i),
        target_);
    functions_[i]->setAttributes(attributes);
    functions_[i]->setSubprogram(debug.createFunction(file, "", "", file, i, debug_type, 0,
                                                      llvm::DINode::FlagZero,
                                                      llvm::DISubprogram::SPFlagDefinition));
  }
  debug.finalize();
  for (ir::FunctionId root : source_.Roots()) {
    Function(ir::IndexOf(root))->setLinkage(llvm::GlobalValue::ExternalLinkage);
  }
}

llvm::Type* ModuleLowering::TypeOf(const ir::Type* type) const {
  if (abi::IsReference(type->kind)) return llvm::PointerType::getUnqual(context());
  if (type->kind == Kind::kBool) return llvm::Type::getInt1Ty(context());
  if (type->kind == Kind::kF32) return llvm::Type::getFloatTy(context());
  if (type->kind == Kind::kF64) return llvm::Type::getDoubleTy(context());
  return llvm::Type::getIntNTy(context(), abi::ElementSize(type->kind) * 8);
}

llvm::Type* ModuleLowering::WordTypeOf(const ir::Type* type) const {
  return abi::IsReference(type->kind) ? TypeOf(type) : llvm::Type::getInt64Ty(context());
}

llvm::Function* ModuleLowering::Runtime(RuntimeFunction id) {
  llvm::WeakVH& declared = runtime_[ir::IndexOf(id)];
  if (declared != nullptr) return llvm::cast<llvm::Function>(declared);
  const ir::RuntimeSignature& signature = ir::SignatureOf(id);
  llvm::SmallVector<llvm::Type*> parameters;
  for (ir::Passing passing : signature.parameters)
    parameters.push_back(TypeFor(passing, context()));
  llvm::Function* function = llvm::Function::Create(
      llvm::FunctionType::get(TypeFor(signature.result, context()), parameters, false),
      llvm::GlobalValue::ExternalLinkage, signature.symbol, target_);
  declared = function;
  function->setDSOLocal(true);
  if (!optimizing()) return function;
  function->setDoesNotThrow();
  DescribeEffect(*function, signature.effect);
  if (id == RuntimeFunction::kAllocate || id == RuntimeFunction::kAllocateLeaf) {
    MarkAsAllocator(*function);
  }
  return function;
}

llvm::Constant* ModuleLowering::Data(uint64_t offset) const {
  return llvm::ConstantExpr::getInBoundsGetElementPtr(
      llvm::Type::getInt8Ty(context()), llvm::cast<llvm::Constant>(data_),
      llvm::ConstantInt::get(llvm::Type::getInt64Ty(context()), offset));
}

llvm::Constant* ModuleLowering::Literal(uint64_t index) const {
  return Data(abi::OffsetOfLiteral(index));
}

const std::string* ModuleLowering::TextOf(const llvm::Value* value) const {
  llvm::APInt offset(64, 0);
  if (value->stripAndAccumulateInBoundsConstantOffsets(target_.getDataLayout(), offset) != data_) {
    return nullptr;
  }
  uint64_t index = (abi::kOffsetOfModuleData - 1 - offset.getZExtValue()) / sizeof(abi::String);
  return index < source_.literals.items().size() ? &source_.literals.items()[index] : nullptr;
}

llvm::Constant* ModuleLowering::Global(uint64_t slot) const {
  return Data(abi::OffsetOfGlobal(source_.literals.items().size(), slot));
}

void ModuleLowering::Tag(llvm::Instruction* access, const Region& region) {
  if (!optimizing()) return;
  llvm::MDNode*& tag = tags_[region];
  if (tag == nullptr) {
    llvm::MDBuilder metadata(context());
    llvm::MDNode* type = metadata.createTBAAScalarTypeNode("region" + std::to_string(tags_.size()),
                                                           metadata.createTBAARoot("script"));
    tag = metadata.createTBAAStructTagNode(type, type, 0);
  }
  access->setMetadata(llvm::LLVMContext::MD_tbaa, tag);
}

}  // namespace mog::backend
