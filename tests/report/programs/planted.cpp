// The culprit's memory comes through the standard library's containers.
#include <map>
#include <string>
#include <vector>

namespace shop {

[[gnu::noinline]] std::vector<long> list_orders(long count) {
  std::vector<long> orders;
  for (long order = 0; order < count; ++order) orders.push_back(order);  // The culprit.
  return orders;
}

}  // namespace shop

int main() {
  std::map<int, std::string> names;
  for (int name = 0; name < 1000; ++name) names[name] = std::string(50, 'x');
  return shop::list_orders(1 << 18).size() == names.size() ? 1 : 0;
}
