// What one mechanism may ask of another, if that is switched on. Mechanisms::find() tells.
#pragma once

#include "kernel/vm/mechanism.hpp"

namespace faultline {

// Decides how many frames each process may have.
struct FrameBudget {
  // The running process is about to bring in one page and up to `pages` more. Tells how many more it may.
  virtual u32 claim_cluster(u32 pages) = 0;
  // Charges an active frame to `space`.
  virtual void give(Frame frame, AddressSpace& space) = 0;
  virtual ~FrameBudget() = default;
};

// Has pages of files at hand that are in no frame yet.
struct WarmPages {
  // Puts a page into a frame without the disk. Returns false if it is not one of those.
  virtual bool take(Page& page) = 0;
  virtual ~WarmPages() = default;
};

// Knows how short memory is.
struct PressureGauge {
  virtual bool shortage_is_sustained() const = 0;
  virtual ~PressureGauge() = default;
};

}  // namespace faultline
