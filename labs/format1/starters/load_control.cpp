#include <stdexcept>

#include "kernel/vm/load_control.hpp"

#include <utility>

namespace faultline {

u64 total_demand(std::span<const Load> loads) {
  // TODO: Add up the working sets of the loads that are not suspended.
  throw std::logic_error("total_demand() is not written yet");
}

Load* choose_to_suspend(std::span<Load> loads, u64 frames) {
  // TODO: Null if the demand fits in `frames`, or only one load is active. Otherwise the active one with
  // the greatest `nice`; among equals, the least `since`; and then the first.
  throw std::logic_error("choose_to_suspend() is not written yet");
}

Load* choose_to_resume(std::span<Load> loads, u64 frames) {
  // TODO: Next in line is the suspended load with the least `nice`; among equals, the least `since`; and then
  // the first. Give it if it fits beside the demand, or if no load is active. Otherwise null.
  throw std::logic_error("choose_to_resume() is not written yet");
}

}  // namespace faultline
