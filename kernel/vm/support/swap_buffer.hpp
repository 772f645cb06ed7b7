#pragma once

#include <array>
#include <bitset>

#include "emulator/devices/host_memory.hpp"

namespace faultline {

// A few clusters of a host file's pages, so that one host system call can move many neighbours. It is no part
// of the model: it changes no count and no virtual time. Each call throws if the host fails.
class SwapBuffer {
 public:
  SwapBuffer(int file, PageSize page_size) : file_(file), page_size_(page_size) {}

  // Valid until the next call.
  ConstPageBytes read(u64 page);
  void write(u64 page, ConstPageBytes bytes);
  // Leaves the page to the file alone.
  void evict(u64 page);

 private:
  static constexpr u64 kClusterPages = 16;
  static constexpr unsigned kClusterIndexBits = 5;
  static constexpr u64 kClusters = 1 << kClusterIndexBits;

  using Pages = std::bitset<kClusterPages>;
  struct Cluster {
    u64 first_page = 0;
    Pages present;
    Pages dirty;
  };
  enum class Direction : u8 { FromFile, ToFile };

  Cluster& cluster_for(u64 page);
  void empty(Cluster& cluster);
  void transfer(const Cluster& cluster, Pages pages, Direction direction) const;
  PageBytes bytes_in(const Cluster& cluster, u64 index) const;

  int file_;
  PageSize page_size_;
  std::array<Cluster, kClusters> clusters_;
  HostMemory memory_{kClusters * kClusterPages * page_size_.bytes(), "cannot buffer the swap file"};
};

}  // namespace faultline
