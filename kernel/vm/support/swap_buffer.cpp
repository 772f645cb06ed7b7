#include "kernel/vm/support/swap_buffer.hpp"

#include <unistd.h>

#include <algorithm>

#include "kernel/vm/page.hpp"

namespace faultline {

// A second miss in a cluster suggests a scan, and brings in the rest.
ConstPageBytes SwapBuffer::read(u64 page) {
  Cluster& cluster = cluster_for(page);
  const u64 index = page - cluster.first_page;
  if (!cluster.present[index]) {
    const Pages wanted = cluster.present.any() ? ~cluster.present : Pages().set(index);
    transfer(cluster, wanted, Direction::FromFile);
    cluster.present |= wanted;
  }
  return bytes_in(cluster, index);
}

void SwapBuffer::write(u64 page, ConstPageBytes bytes) {
  Cluster& cluster = cluster_for(page);
  const u64 index = page - cluster.first_page;
  copy_page(bytes, bytes_in(cluster, index));
  cluster.present.set(index);
  cluster.dirty.set(index);
}

void SwapBuffer::evict(u64 page) { empty(cluster_for(page)); }

// Places are hashed, since a scan writes a fixed distance behind where it reads.
SwapBuffer::Cluster& SwapBuffer::cluster_for(u64 page) {
  constexpr u64 kGoldenRatio = 0x9e37'79b9'7f4a'7c15;
  const u64 number = page / kClusterPages;
  const u64 spread = number * kGoldenRatio;
  Cluster& cluster = clusters_[(spread ^ spread >> 32) * kGoldenRatio >> (64 - kClusterIndexBits)];
  if (cluster.first_page != number * kClusterPages) {
    empty(cluster);
    cluster.first_page = number * kClusterPages;
  }
  return cluster;
}

void SwapBuffer::empty(Cluster& cluster) {
  transfer(cluster, cluster.dirty, Direction::ToFile);
  cluster.present = cluster.dirty = {};
}

// One host call for each run of adjacent pages. The file may end within its last cluster.
void SwapBuffer::transfer(const Cluster& cluster, Pages pages, Direction direction) const {
  u8* const bytes = bytes_in(cluster, 0).data();
  for (u64 first = 0, end = 0; first < kClusterPages; first = ++end) {
    while (end < kClusterPages && pages[end]) ++end;
    for (u64 done = first * page_size_.bytes(); done < end * page_size_.bytes();) {
      const auto offset = static_cast<off_t>(cluster.first_page * page_size_.bytes() + done);
      const u64 size = end * page_size_.bytes() - done;
      const ssize_t count = direction == Direction::ToFile ? pwrite(file_, bytes + done, size, offset)
                                                           : pread(file_, bytes + done, size, offset);
      if (count == 0 && direction == Direction::FromFile) return;
      if (count < 0 && errno != EINTR) {
        throw std::system_error(errno, std::generic_category(),
                                "cannot use the swap file (TMPDIR says where it goes)");
      }
      done += static_cast<u64>(std::max<ssize_t>(count, 0));
    }
  }
}

PageBytes SwapBuffer::bytes_in(const Cluster& cluster, u64 index) const {
  return memory_.page(static_cast<u64>(&cluster - clusters_.data()) * kClusterPages + index, page_size_);
}

}  // namespace faultline
