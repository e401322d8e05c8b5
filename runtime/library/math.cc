#include <cmath>

#include "runtime/run/functions.h"

namespace mog::runtime {

// A square must be the same as where the compiler has made it a product.
double MathPow(double x, double y) { return y == 2 ? x * x : std::pow(x, y); }
double MathMod(double x, double y) { return std::fmod(x, y); }
double MathAtan2(double y, double x) { return std::atan2(y, x); }
double MathSin(double x) { return std::sin(x); }
double MathCos(double x) { return std::cos(x); }
double MathTan(double x) { return std::tan(x); }
double MathAsin(double x) { return std::asin(x); }
double MathAcos(double x) { return std::acos(x); }
double MathAtan(double x) { return std::atan(x); }
double MathTanh(double x) { return std::tanh(x); }
double MathExp(double x) { return std::exp(x); }
double MathLog(double x) { return std::log(x); }
double MathLog2(double x) { return std::log2(x); }
double MathLog10(double x) { return std::log10(x); }

}  // namespace mog::runtime
