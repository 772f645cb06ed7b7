#include "tools/run/snapshots.hpp"

#include <algorithm>

#include "emulator/mmu/radix_table.hpp"
#include "tools/run/table_format.hpp"

namespace faultline {
namespace {

constexpr u64 kMostSnapshotRows = 1'500'000;
constexpr std::size_t kMostSnapshotBytes = 2 << 20;

// A row's bits.
enum : u8 {
  kDirty = 1,
  kReferenced = 2,
  kWritable = 4,
  kExecutable = 8,
  kHuge = 16,
  kNoAccess = 32,
  kCombinations = 64
};

u32 packed(const Pte& pte) {
  return pte.dirty * kDirty | pte.referenced * kReferenced | pte.writable * kWritable |
         pte.executable * kExecutable | pte.huge * kHuge | pte.no_access * kNoAccess;
}

Pte unpacked(u32 bits) {
  const auto has = [&](u32 bit) { return (bits & bit) != 0; };
  return {.valid = true,
          .no_access = has(kNoAccess),
          .writable = has(kWritable),
          .executable = has(kExecutable),
          .referenced = has(kReferenced),
          .dirty = has(kDirty),
          .huge = has(kHuge)};
}

}  // namespace

class Snapshots::WatchedPolicy final : public Policy {
 public:
  WatchedPolicy(std::unique_ptr<Policy> policy, Snapshots& snapshots)
      : policy_(std::move(policy)), snapshots_(snapshots) {}

  Victim evict() override {
    snapshots_.take("search");
    const Victim victim = policy_->evict();
    snapshots_.take("found");
    return victim;
  }

  void miss(PageId page) override { policy_->miss(page); }
  void admit(Frame frame, PageId page, NextUse next) override { policy_->admit(frame, page, next); }
  void touch(Frame frame, NextUse next) override { policy_->touch(frame, next); }
  bool heeds_only_last_touch() const override { return policy_->heeds_only_last_touch(); }
  void forget(Frame frame) override { policy_->forget(frame); }
  void tick() override { policy_->tick(); }
  std::optional<Frame> hand() const override { return policy_->hand(); }
  std::optional<PageScore> score_of(Frame frame) const override { return policy_->score_of(frame); }

 private:
  std::unique_ptr<Policy> policy_;
  Snapshots& snapshots_;
};

void Snapshots::watch(PolicyChoice& policy) {
  policy.make = [this, make = policy.make](const PolicyContext& context) {
    return std::make_unique<WatchedPolicy>(make(context), *this);
  };
}

void Snapshots::attach(Kernel& kernel) {
  kernel_ = &kernel;
  kernel.events.subscribe(*this);
}

// Entries go as text, since JavaScript's numbers have too few bits.
std::string Snapshots::format_json() const {
  if (kernel_->vm.config.memory.inverted_table) return "null";
  const TableFormat format(kernel_->machine.table_shape);
  report::JsonWriter json;
  const auto write_field = [&](const BitField& field) {
    json.field("name", field.name).field("high", field.high).field("low", field.low);
  };
  json.object([&] {
    json.field("title", format.shape.title()).field("huge_pages", format.shape.pages_per_huge_page());
    json.key("levels").values(format.level_names).field("pointer", std::to_string(format.pointer));
    json.key("address").objects(format.address, write_field).key("entry").objects(format.entry, write_field);
    json.field("frame_field", format.frame_field).field("frame_shift", format.frame_shift);
    json.key("flags").array([&] {
      for (u32 bits = 0; bits < kCombinations; ++bits)
        json.value(std::to_string(format.entry_for(unpacked(bits))));
    });
  });
  return std::string(json.text());
}

void Snapshots::on_event(const Moment& /*moment*/, const Event& event) {
  std::visit(Overloaded{
                 [&](const event::Fault& fault) { take("fault", fault.page); },
                 [&](const event::Fill& fill) { take("fill", fill.page); },
                 [&](const event::Evict& evict) { take("evict", evict.page); },
                 [&](const event::Rescue& rescue) { take("rescue", rescue.page); },
                 [&](const event::DaemonWake&) { take("daemon_wake"); },
                 [&](const event::Unmap&) { take("unmap"); },
                 [&](const event::Fork&) { take("fork"); },
                 [&](const event::Exec&) { take("exec"); },
                 [&](const event::Exit&) { take("exit"); },
                 [](const auto&) {},
             },
             event);
}

void Snapshots::take(std::string_view type, std::optional<PageId> page) {
  if (kernel_ == nullptr || paused_ || rows_read_ > kMostSnapshotRows ||
      json_.text().size() > kMostSnapshotBytes)
    return;
  std::vector<Row> rows = read_rows();
  rows_read_ += rows.size();
  json_.object([&] {
    json_.field("type", type).field("time_ns", kernel_->events.moment().time);
    if (page) json_.field("page", page->value);
    if (const std::optional<Frame> hand = kernel_->vm.replacement.hand()) json_.field("hand", hand->value);
    write_difference("removed", rows_, rows);
    write_difference("added", rows, rows_);
  });
  rows_ = std::move(rows);
}

std::vector<Snapshots::Row> Snapshots::read_rows() const {
  std::vector<Row> rows;
  const auto add = [&](Row::Table table, Pid pid, Vpn vpn, const Pte& pte) {
    rows.push_back({table, pid, vpn.value, pte.frame().value, packed(pte)});
  };
  std::map<u32, Pid> users;
  for (const auto& entry : kernel_->processes.all()) {
    if (!entry.second.space) continue;
    const PageTable& table = entry.second.space->table;
    users.emplace(table.asid(), entry.first);
    table.for_each_valid({Vpn(0), PageTable::kEnd},
                         [&](Vpn vpn, const Pte& pte) { add(Row::Table::PageTable, entry.first, vpn, pte); });
    // A table's first page is a multiple of its span, which leaves room to add its level.
    if (const auto* tree = dynamic_cast<const RadixTable*>(&table)) {
      tree->for_each_table([&](unsigned level, Vpn first) {
        rows.push_back({Row::Table::Tree, entry.first, first.value + level, 0, 0});
      });
    }
  }
  kernel_->machine.mmu.tlb.for_each([&](const Tlb::Entry& entry) {
    if (const auto user = users.find(entry.asid); user != users.end())
      add(Row::Table::Tlb, user->second, entry.vpn, entry.pte);
  });
  const FrameTable& frames = kernel_->vm.frames;
  for (Frame frame; frame.value < frames.ever_used(); ++frame) {
    if (frames[frame].page == nullptr) continue;
    rows.push_back({Row::Table::Frames, 0, frame.value, frame.value,
                    packed({.referenced = frames.referenced(frame), .dirty = frames.dirty(frame)})});
  }
  std::sort(rows.begin(), rows.end());
  return rows;
}

void Snapshots::write_difference(std::string_view key, const std::vector<Row>& rows,
                                 const std::vector<Row>& without) {
  std::vector<Row> difference;
  std::set_difference(rows.begin(), rows.end(), without.begin(), without.end(),
                      std::back_inserter(difference));
  json_.key(key).array([&] {
    for (const Row& row : difference) {
      json_.values(std::array<u64, 5>{static_cast<u64>(row.table), static_cast<u64>(row.pid), row.number,
                                      row.frame, row.bits});
    }
  });
}

}  // namespace faultline
