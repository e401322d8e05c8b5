#pragma once

#include <functional>
#include <memory>

namespace mog::providers::mcp {

// Taking leave of a server, which outlasts its transport and even its configuration. Each ends by
// itself within seconds. Loop thread only.
class Parting {
 public:
  virtual ~Parting() = default;

  static void Keep(std::unique_ptr<Parting> parting);
  // Calls `done` once none is left, which may be at once.
  static void WhenAllEnd(std::function<void()> done);

 protected:
  // Destroys it.
  void End();
};

}  // namespace mog::providers::mcp
