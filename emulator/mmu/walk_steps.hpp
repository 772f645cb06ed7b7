#pragma once

#include <faultline/paging.hpp>

namespace faultline::paging {

// The MMU calls the functions of page_walk.cpp through this table, so that a lab can put a student's in
// their place.
struct WalkSteps {
  decltype(&paging::descend) descend = paging::descend;
  decltype(&paging::insert_entry) insert_entry = paging::insert_entry;
  decltype(&paging::look_up) look_up = paging::look_up;

  void visit(const auto& visitor) { visitor(descend, insert_entry, look_up); }
};

}  // namespace faultline::paging
