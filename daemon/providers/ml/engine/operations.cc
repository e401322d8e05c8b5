#include "daemon/providers/ml/engine/operations.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace mog::ml {
namespace {

const Array& Operand(const Operands& in, int which) { return which == 0 ? in.a : in.b; }

Array Scale(Array array, double factor) {
  return Map(std::move(array), [&](double x) { return x * factor; });
}

Array Times(const Array& a, const Array& b) { return Zip(a, b, std::multiplies()); }

Array Minus(const Array& a, const Array& b) { return Zip(a, b, std::minus()); }

// A vector is a row on the left and a column on the right.
Array AsMatrix(const Array& array, int which) {
  if (array.shape.size() != 1) {
    return array;
  }
  return array.As(which == 0 ? Shape{1, array.shape[0]} : Shape{array.shape[0], 1});
}

Array MatMul(const Operands& in) {
  const auto fits = [](const Array& array) {
    return array.shape.size() == 1 || array.shape.size() == 2;
  };
  if (!fits(in.a) || !fits(in.b) || in.a.shape.back() != in.b.shape.front()) {
    throw Refusal(
        fmt::format("cannot multiply the shapes {} and {}", Print(in.a.shape), Print(in.b.shape)));
  }
  Array out = Multiply(AsMatrix(in.a, 0), false, AsMatrix(in.b, 1), false);
  out.shape.assign(in.a.shape.begin(), in.a.shape.end() - 1);
  out.shape.insert(out.shape.end(), in.b.shape.begin() + 1, in.b.shape.end());
  return out;
}

Array MatMulBack(const Operands& in, const Array&, const Array& gradient, int which) {
  const Array other = AsMatrix(Operand(in, 1 - which), 1 - which);
  const Array flat = gradient.As(
      {in.a.shape.size() == 2 ? in.a.shape[0] : 1, in.b.shape.size() == 2 ? in.b.shape[1] : 1});
  Array out = which == 0 ? Multiply(flat, false, other, true) : Multiply(other, true, flat, false);
  out.shape = Operand(in, which).shape;
  return out;
}

Array DivBack(const Operands& in, const Array& out, const Array& gradient, int which) {
  const Array over_b = Zip(gradient, in.b, std::divides());
  return which == 0 ? FoldTo(over_b, in.a.shape)
                    : Scale(FoldTo(Times(over_b, out), in.b.shape), -1);
}

size_t AxisOf(const Operands& in) {
  const auto rank = static_cast<double>(in.a.shape.size());
  if (*in.number < -rank || *in.number >= rank) {
    throw Refusal(fmt::format("the shape {} has no axis {}", Print(in.a.shape), *in.number));
  }
  return static_cast<size_t>(*in.number < 0 ? *in.number + rank : *in.number);
}

// The operand's shape with 1 for each axis that is reduced.
Shape Collapsed(const Operands& in) {
  if (!in.number) {
    return {};
  }
  Shape shape = in.a.shape;
  shape[AxisOf(in)] = 1;
  return shape;
}

Array WithoutAxis(Array array, const Operands& in) {
  if (in.number) {
    array.shape.erase(array.shape.begin() + static_cast<ptrdiff_t>(AxisOf(in)));
  }
  return array;
}

// How many elements go into each of a reduction's.
double Span(const Operands& in) {
  return static_cast<double>(in.number ? in.a.shape[AxisOf(in)] : in.a.data.size());
}

Array Sum(const Operands& in) { return WithoutAxis(FoldTo(in.a, Collapsed(in)), in); }

Array SumBack(const Operands& in, const Array&, const Array& gradient, int) {
  return Zip(in.a, gradient.As(Collapsed(in)), [](double, double g) { return g; });
}

Array Mean(const Operands& in) {
  return Map(Sum(in), [span = Span(in)](double total) { return total / span; });
}

// Subtracting the largest first keeps every exponent in range.
Array LogSoftmax(const Operands& in) {
  const Shape groups = Collapsed(in);
  const Array shifted = Minus(
      in.a, FoldTo(in.a, groups, -INFINITY, [](double a, double b) { return std::max(a, b); }));
  const Array totals =
      FoldTo(shifted, groups, 0, [](double total, double x) { return total + std::exp(x); });
  return Minus(shifted, Map(totals, [](double x) { return std::log(x); }));
}

Array Softmax(const Operands& in) {
  return Map(LogSoftmax(in), [](double x) { return std::exp(x); });
}

Array SoftmaxBack(const Operands& in, const Array& out, const Array& gradient, int) {
  return Times(out, Minus(gradient, FoldTo(Times(gradient, out), Collapsed(in))));
}

// The labels as probabilities, shaped like the logits.
Array Targets(const Operands& in) {
  if (in.a.data.empty() || in.a.shape.empty()) {
    throw Refusal("the logits need a row of at least one class");
  }
  if (in.b.shape == in.a.shape) {
    return in.b;
  }
  const int64_t classes = in.a.shape.back();
  if (in.b.data.size() * classes != in.a.data.size()) {
    throw Refusal(fmt::format("labels of shape {} do not fit logits of shape {}", Print(in.b.shape),
                              Print(in.a.shape)));
  }
  Array targets(in.a.shape);
  for (size_t row = 0; row < in.b.data.size(); ++row) {
    const double label = in.b.data[row];
    if (!(label >= 0 && label < static_cast<double>(classes)) || std::trunc(label) != label) {
      throw Refusal(fmt::format("the label {} is not a class from 0 to {}", label, classes - 1));
    }
    targets.data[row * classes + static_cast<size_t>(label)] = 1;
  }
  return targets;
}

Operands ByClass(const Operands& in) { return {in.a, in.b, -1}; }

double PerRow(const Array& logits) {
  return static_cast<double>(logits.shape.back()) / static_cast<double>(logits.data.size());
}

Array CrossEntropy(const Operands& in) {
  const Array targets = Targets(in);
  // A class that is masked with -infinity costs nothing unless it is a target.
  const auto cost = [](double target, double log) { return target == 0 ? 0 : -target * log; };
  return Scale(FoldTo(Zip(targets, LogSoftmax(ByClass(in)), cost), {}), PerRow(in.a));
}

Array CrossEntropyBack(const Operands& in, const Array&, const Array& gradient, int which) {
  const double factor = gradient.data[0] * PerRow(in.a);
  if (which == 1) {
    return in.b.shape == in.a.shape ? Scale(LogSoftmax(ByClass(in)), -factor) : Array(in.b.shape);
  }
  const Array targets = Targets(in);
  const Array weights = FoldTo(targets, Collapsed(ByClass(in)));
  return Scale(Minus(Times(Softmax(ByClass(in)), weights), targets), factor);
}

// Broadcasting [n, 1] against [n] is a classic silent mistake, so here they are paired.
Array Errors(const Operands& in) {
  const auto squeezed = [](Shape shape) {
    std::erase(shape, 1);
    return shape;
  };
  if (squeezed(in.a.shape) != squeezed(in.b.shape)) {
    throw Refusal(fmt::format("the shapes {} and {} differ", Print(in.a.shape), Print(in.b.shape)));
  }
  return Minus(in.a, in.b.As(in.a.shape));
}

Array Mse(const Operands& in) {
  return Mean({Map(Errors(in), [](double x) { return x * x; }), in.b, std::nullopt});
}

Array MseBack(const Operands& in, const Array&, const Array& gradient, int which) {
  const double factor =
      (which == 0 ? 2 : -2) * gradient.data[0] / static_cast<double>(in.a.data.size());
  return Scale(Errors(in), factor).As(Operand(in, which).shape);
}

constexpr Operation kOperations[] = {
    {"matmul", MatMul, MatMulBack},
    {"add", [](auto& in) { return Zip(in.a, in.b, std::plus()); },
     [](auto& in, auto&, auto& gradient, int which) {
       return FoldTo(gradient, Operand(in, which).shape);
     }},
    {"sub", [](auto& in) { return Minus(in.a, in.b); },
     [](auto& in, auto&, auto& gradient, int which) {
       return Scale(FoldTo(gradient, Operand(in, which).shape), which == 0 ? 1 : -1);
     }},
    {"mul", [](auto& in) { return Times(in.a, in.b); },
     [](auto& in, auto&, auto& gradient, int which) {
       return FoldTo(Times(gradient, Operand(in, 1 - which)), Operand(in, which).shape);
     }},
    {"div", [](auto& in) { return Zip(in.a, in.b, std::divides()); }, DivBack},
    {"mul_scalar", [](auto& in) { return Scale(in.a, *in.number); },
     [](auto& in, auto&, auto& gradient, int) { return Scale(gradient, *in.number); }},
    {"transpose", [](auto& in) { return SwapLastAxes(in.a); },
     [](auto&, auto&, auto& gradient, int) { return SwapLastAxes(gradient); }},
    {"relu", [](auto& in) { return Map(in.a, [](double x) { return x < 0 ? 0 : x; }); },
     [](auto& in, auto&, auto& gradient, int) {
       return Zip(gradient, in.a, [](double g, double x) { return x > 0 ? g : 0; });
     }},
    {"sigmoid", [](auto& in) { return Map(in.a, [](double x) { return 1 / (1 + std::exp(-x)); }); },
     [](auto&, auto& out, auto& gradient, int) {
       return Zip(gradient, out, [](double g, double y) { return g * y * (1 - y); });
     }},
    {"tanh", [](auto& in) { return Map(in.a, [](double x) { return std::tanh(x); }); },
     [](auto&, auto& out, auto& gradient, int) {
       return Zip(gradient, out, [](double g, double y) { return g * (1 - y * y); });
     }},
    {"softmax", Softmax, SoftmaxBack},
    {"sum", Sum, SumBack},
    {"mean", Mean,
     [](auto& in, auto& out, auto& gradient, int) {
       return Scale(SumBack(in, out, gradient, 0), 1 / Span(in));
     }},
    {"cross_entropy", CrossEntropy, CrossEntropyBack},
    {"mse", Mse, MseBack},
};

}  // namespace

const Operation* FindOperation(std::string_view name) {
  const Operation* found = std::ranges::find(kOperations, name, &Operation::name);
  return found == std::end(kOperations) ? nullptr : found;
}

Array ArgMax(const Operands& in) {
  if (Span(in) == 0) {
    throw Refusal("an empty axis has no largest element");
  }
  const Shape groups = Collapsed(in);
  Array indices(groups);
  Array largest(groups, -INFINITY);
  Array seen(groups);
  BroadcastWalk into(groups, in.a.shape);
  for (const double x : in.a.data) {
    const size_t group = into.Next();
    if (x > largest.data[group]) {
      largest.data[group] = x;
      indices.data[group] = seen.data[group];
    }
    ++seen.data[group];
  }
  return WithoutAxis(std::move(indices), in);
}

}  // namespace mog::ml
