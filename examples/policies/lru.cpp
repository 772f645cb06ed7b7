// Exact LRU in C++: a list of frames, from the least recently used to the most.
#include <faultline/policy.h>

#include <list>
#include <unordered_map>

static std::list<uint32_t> order;
static std::unordered_map<uint32_t, std::list<uint32_t>::iterator> places;

void policy_admit(uint32_t frame, uint64_t /*page*/) { places[frame] = order.insert(order.end(), frame); }

void policy_touch(uint32_t frame) { order.splice(order.end(), order, places[frame]); }

void policy_forget(uint32_t frame) { order.erase(places[frame]); }

uint32_t policy_evict() {
  const uint32_t frame = order.front();
  order.pop_front();
  return frame;
}
