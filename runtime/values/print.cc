#include "runtime/values/print.h"

#include "runtime/channel/channel.h"
#include "runtime/run/limits.h"
#include "runtime/values/arrays.h"
#include "runtime/values/format.h"
#include "runtime/values/tensors.h"

namespace mog::runtime {
namespace {

void AppendTensor(Buffer& out, const Tensor* tensor, Extents shape, int64_t start,
                  const abi::Format& format) {
  if (shape.empty()) {
    const Word number = LoadElement(tensor->element, tensor->data, start);
    return AppendNumber(out, tensor->element, number, format);
  }
  const int64_t stride = ItemSize(shape);
  out << '[';
  for (int64_t index = 0; index < shape[0]; ++index) {
    if (index > 0) out << ", ";
    AppendTensor(out, tensor, shape.subspan(1), start + index * stride, format);
  }
  out << ']';
}

void AppendLeaf(Buffer& out, Typed value) {
  switch (value.kind()) {
    case Kind::kUnit:
      out << (value.type == &kNullType ? "null" : "()");
      break;
    case Kind::kBool:
      out << (value.word != 0 ? "true" : "false");
      break;
    case Kind::kString:
      out << Quoted{View(As<String>(value.word))};
      break;
    case Kind::kFunction:
      out << "<function>";
      break;
    case Kind::kFuture:
      out << "<future>";
      break;
    case Kind::kTensor:
      AppendTensor(out, As<Tensor>(value.word), ShapeOf(As<Tensor>(value.word)), 0, {});
      break;
    default:
      AppendNumber(out, value.kind(), value.word);
  }
}

void AppendOpening(Buffer& out, Typed container) {
  switch (container.kind()) {
    case Kind::kMap:
      out << '{';
      break;
    case Kind::kRecord:
      out << View(container.type->name) << " {";
      break;
    case Kind::kOptional:
      out << (container.word != 0 ? "some(" : "none");
      break;
    case Kind::kResult:
      out << (As<Result>(container.word)->error == nullptr ? "ok(" : "err(");
      break;
    default:
      out << '[';
  }
}

void AppendLabel(Buffer& out, const Path::Step& step) {
  const TypeInfo& type = *step.container.type;
  if (type.kind == Kind::kRecord) {
    out << (step.index > 0 ? ", " : " ") << View(Items(type.fields)[step.index].name) << ": ";
    return;
  }
  if (step.index > 0) out << ", ";
  if (type.kind == Kind::kMap) {
    AppendLeaf(out, {&TypeAt(type.key), step.key});
    out << ": ";
  }
}

std::string_view Closing(const Path::Step& step) {
  switch (step.container.kind()) {
    case Kind::kMap:
      return "}";
    case Kind::kRecord:
      return step.count > 0 ? " }" : "}";
    case Kind::kOptional:
    case Kind::kResult:
      return step.count > 0 ? ")" : "";
    default:
      return "]";
  }
}

void AppendContainer(Buffer& out, Typed root) {
  Path path("printed");
  AppendOpening(out, root);
  path.Enter(root);
  while (!path.empty()) {
    Path::Step& step = path.innermost();
    if (!step.Advance()) {
      out << Closing(step);
      path.Leave();
      continue;
    }
    AppendLabel(out, step);
    if (HasChildren(step.child.kind())) {
      AppendOpening(out, step.child);
      path.Enter(step.child);
    } else {
      AppendLeaf(out, step.child);
    }
  }
}

void AppendFormatted(Buffer& out, Typed value, const abi::Format& format) {
  if (abi::IsNumber(value.kind())) return AppendNumber(out, value.kind(), value.word, format);
  if (value.kind() == Kind::kTensor) {
    const auto* tensor = As<Tensor>(value.word);
    return AppendTensor(out, tensor, ShapeOf(tensor), 0, format);
  }
  Buffer text;
  AppendValue(text, value);
  AppendText(out, text.view(), format);
}

void AppendPieces(Buffer& out, std::span<const abi::Piece> pieces, Words values) {
  for (const abi::Piece& piece : pieces) {
    if (piece.literal.count > 0) out << View(piece.literal);
    if (piece.type == abi::kNone) continue;
    const Typed value = Resolve(TypeAt(piece.type), *values++);
    if (piece.format == abi::Format{}) {
      AppendValue(out, value);
    } else {
      AppendFormatted(out, value, piece.format);
    }
  }
}

std::span<const abi::Piece> PiecesOf(int64_t template_index) {
  return Items(Items(image->templates)[template_index].pieces);
}

bool IsBareString(const abi::Piece& piece) {
  return piece.literal.count == 0 && piece.type != abi::kNone &&
         TypeAt(piece.type).kind == Kind::kString && piece.format == abi::Format{};
}

}  // namespace

void AppendValue(Buffer& out, Typed value) {
  if (value.kind() == Kind::kString) {
    out << View(As<String>(value.word));
  } else if (HasChildren(value.kind())) {
    AppendContainer(out, value);
  } else {
    AppendLeaf(out, value);
  }
}

Str Render(int64_t template_index, Words values) {
  const auto pieces = PiecesOf(template_index);
  Buffer out;
  if (!pieces.empty() && IsBareString(pieces[0])) {
    AppendPieces(out, pieces.subspan(1), values + 1);
    return Append(As<String>(values[0]), out.view());
  }
  AppendPieces(out, pieces, values);
  return out.Finish();
}

void Print(int64_t template_index, Words values) {
  auto pieces = PiecesOf(template_index);
  // A long string that is printed as it is needs no copy.
  for (; !pieces.empty() && IsBareString(pieces[0]); pieces = pieces.subspan(1)) {
    channel::WriteOutput(View(As<String>(*values++)), limits.output);
  }
  Buffer out;
  AppendPieces(out, pieces, values);
  channel::WriteOutput(out.view(), limits.output);
}

Str ArrayJoin(TypeId element, const Array* array, Str separator) {
  const TypeInfo& type = TypeAt(element);
  if (type.kind == Kind::kString && array->size > 0) {
    const auto parts = References<const String>(array);
    size_t size = CheckedBytes(parts.size() - 1, separator->size);
    for (const Str part : parts) {
      if (size <= limits.memory) size += part->size;
    }
    const BlankString joined(size);
    char* out = CopyText(View(parts[0]), joined.bytes);
    for (const Str part : parts.subspan(1)) {
      out = CopyText(View(part), CopyText(View(separator), out));
    }
    return joined.string;
  }
  Buffer out;
  for (int64_t index = 0; index < array->size; ++index) {
    if (index > 0) out << View(separator);
    AppendValue(out, Resolve(type, ItemAt(array, index)));
  }
  return out.Finish();
}

}  // namespace mog::runtime
