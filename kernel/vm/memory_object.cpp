#include "kernel/vm/memory_object.hpp"

#include "kernel/vm/vm.hpp"

namespace faultline {

MemoryObject::MemoryObject(Vm& vm) : pages_(vm.heap->cache(KernelHeap::Cache::PageMap)) {}

AnonymousObject::AnonymousObject(Vm& vm, u64 page_count)
    : MemoryObject(vm), vm_(vm), page_count_(page_count) {
  vm_.anonymous_objects.push_back(*this);
}

AnonymousObject::~AnonymousObject() { vm_.anonymous_objects.erase(vm_.anonymous_objects.iterator_to(*this)); }

PageRef AnonymousObject::page(u64 index) {
  if (pages_.find(index) == nullptr) pages_.set(index, vm_.pager.new_anonymous_page());
  return pages_.find(index);
}

Result<> AnonymousObject::load(u64 /*index*/, PageBytes destination) const {
  std::ranges::fill(destination, 0);
  return {};
}

Result<> AnonymousObject::punch(u64 first, u64 end) {
  pages_.erase(first, end);
  return {};
}

}  // namespace faultline
