// The case that docs/tracing.md works through: a shop loads its orders, and then looks up their prices.
// Compile it with -DARENA for the fix.
#include <faultline/phase.h>

#include <cstdio>
#include <map>
#include <memory_resource>
#include <string>
#include <vector>

constexpr int kOrders = 20'000;

#ifdef ARENA
std::pmr::monotonic_buffer_resource arena;
std::pmr::map<int, long> prices(&arena);
#else
std::map<int, long> prices;
#endif
std::vector<std::string> notes;

[[gnu::noinline]] void load() {
  for (int order = 0; order < kOrders; ++order) {
    prices[order] = order % 100;
    notes.emplace_back(1000, 'x');
  }
}

[[gnu::noinline]] long query() {
  long total = 0;
  for (long lookup = 0; lookup < 100'000; ++lookup) total += prices.at(lookup * 7919 % kOrders);
  return total;
}

int main() {
  faultline_phase("load");
  load();
  faultline_phase("query");
  std::printf("%ld\n", query());
  faultline_phase("exit");
}
