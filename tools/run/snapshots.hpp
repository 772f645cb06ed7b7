// What the stepping page shows and a trace does not hold: the page tables' bits, the TLB and the clock's
// hand, read from the running machine at each event.
#pragma once

#include "kernel/kernel.hpp"
#include "tools/report/json_writer.hpp"

namespace faultline {

// Only the start of a run is covered, so that the cost in time and in the page's size is bounded.
class Snapshots final : public EventSink {
 public:
  // Makes the policy tell when it looks for a victim, since that changes bits and is not an event.
  void watch(PolicyChoice& policy);
  void attach(Kernel& kernel);
  void set_paused(bool paused) { paused_ = paused; }

  // An array with an object for each snapshot, which holds only its changes. See page/hardware.js.
  std::string json() const { return "[" + std::string(json_.text()) + "]"; }
  // How to draw a walk, or null for a hashed table. See page/walk.js.
  std::string format_json() const;

 private:
  class WatchedPolicy;

  // An entry of a page table or the TLB, a frame, which has no process, or one table of a tree.
  struct Row {
    enum class Table : u8 { PageTable, Tlb, Frames, Tree } table;
    Pid pid;
    u64 number;
    u32 frame;
    u32 bits;

    auto operator<=>(const Row&) const = default;  // NOLINT(*-nullptr)
  };

  void on_event(const Moment& moment, const Event& event) override;
  void take(std::string_view type, std::optional<PageId> page = std::nullopt);
  std::vector<Row> read_rows() const;
  void write_difference(std::string_view key, const std::vector<Row>& rows, const std::vector<Row>& without);

  Kernel* kernel_ = nullptr;
  bool paused_ = false;
  u64 rows_read_ = 0;
  std::vector<Row> rows_;  // At the last snapshot, sorted.
  report::JsonWriter json_;
};

}  // namespace faultline
