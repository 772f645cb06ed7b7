// Code for the tests to name. Each function tells where it was when it called `mark`.
#include <algorithm>

using Mark = void (*)();

extern "C" {
char big_table[10 * 4096];
}

namespace geometry {

[[gnu::noinline]] void measure(Mark mark, int /*unit*/) {
  mark();  // in measure
  ++big_table[0];
}

}  // namespace geometry

[[gnu::always_inline]] static inline void helper(Mark mark) {
  mark();  // in helper
  ++big_table[1];
}

[[gnu::noinline]] static void hidden(Mark mark) {
  mark();  // in hidden
  ++big_table[2];
  mark();  // in hidden again
  ++big_table[3];
}

extern "C" void subject(Mark mark) {
  geometry::measure(mark, big_table[4]);
  helper(mark);
  std::generate_n(big_table + 5, 1, reinterpret_cast<char (*)()>(reinterpret_cast<void (*)()>(mark)));
  hidden(mark);
  ++big_table[6];
}
