#pragma once

#include <boost/intrusive/list.hpp>

#include "kernel/result.hpp"
#include "kernel/vm/support/page_map.hpp"

namespace faultline {

// Pages that several regions can map: a file, or shared anonymous memory.
class MemoryObject {
 public:
  explicit MemoryObject(Vm& vm);
  virtual ~MemoryObject() = default;

  // The page at `index`, which is below page_count(). It need not be in memory.
  virtual PageRef page(u64 index) = 0;
  virtual u64 page_count() const = 0;
  // The bytes of a page that is neither in memory nor in swap.
  virtual Result<> load(u64 index, PageBytes destination) const = 0;
  // Writes the dirty pages from `first` up to `end` to the file, if there is one.
  virtual Result<> sync(u64 /*first*/, u64 /*end*/) { return {}; }
  // Turns the pages from `first` up to `end` into zeros.
  virtual Result<> punch(u64 first, u64 end) = 0;
  // The page cache's number for the file, or 0.
  virtual u32 file_number() const { return 0; }

  const PageMap& pages() const { return pages_; }

 protected:
  PageMap pages_;
};

// Shared memory with no file: it starts as zeros and pages to swap.
class AnonymousObject : public MemoryObject, public boost::intrusive::list_base_hook<> {
 public:
  AnonymousObject(Vm& vm, u64 page_count);
  ~AnonymousObject() override;

  PageRef page(u64 index) override;
  u64 page_count() const override { return page_count_; }
  Result<> load(u64 index, PageBytes destination) const override;
  Result<> punch(u64 first, u64 end) override;

 private:
  Vm& vm_;
  u64 page_count_;
};

}  // namespace faultline
