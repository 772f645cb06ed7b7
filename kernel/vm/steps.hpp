#pragma once

#include <faultline/paging.hpp>

namespace faultline::paging {

// The kernel calls the functions of fault.cpp, cow.cpp, swapping.cpp and free_pool.cpp through this table, so
// that a lab can put a student's in their place. What those call in turn is in paging_calls.cpp.
struct Steps {
  decltype(&paging::check_access) check_access = paging::check_access;
  decltype(&paging::serve_fault) serve_fault = paging::serve_fault;

  decltype(&paging::share_pages) share_pages = paging::share_pages;
  decltype(&paging::is_sole_owner) is_sole_owner = paging::is_sole_owner;
  decltype(&paging::copy_on_write) copy_on_write = paging::copy_on_write;

  decltype(&paging::allocate_slot) allocate_slot = paging::allocate_slot;
  decltype(&paging::release_slot) release_slot = paging::release_slot;
  decltype(&paging::page_in) page_in = paging::page_in;
  decltype(&paging::unmap_everywhere) unmap_everywhere = paging::unmap_everywhere;
  decltype(&paging::write_back) write_back = paging::write_back;
  decltype(&paging::page_out) page_out = paging::page_out;

  decltype(&paging::allocate_frame) allocate_frame = paging::allocate_frame;
  decltype(&paging::recycle_oldest_pooled) recycle_oldest_pooled = paging::recycle_oldest_pooled;
  decltype(&paging::rescue) rescue = paging::rescue;
  decltype(&paging::daemon_has_work) daemon_has_work = paging::daemon_has_work;
  decltype(&paging::run_daemon) run_daemon = paging::run_daemon;

  void visit(const auto& visitor) {
    visitor(check_access, serve_fault, share_pages, is_sole_owner, copy_on_write, allocate_slot, release_slot,
            page_in, unmap_everywhere, write_back, page_out, allocate_frame, recycle_oldest_pooled, rescue,
            daemon_has_work, run_daemon);
  }
};

inline constexpr Steps kOwnSteps;

}  // namespace faultline::paging
