#include "tools/trace/writer.hpp"

#include <utility>

#include "tools/trace/fields.hpp"

namespace faultline::trace {
namespace {

// A crash loses the block being filled, so one ends at this size or after this many instructions.
constexpr std::size_t kBlockSize = 120 << 10;
constexpr u64 kBlockInstructions = 500'000'000;

}  // namespace

// An exact reference string is nearly all of its trace, and shrinks tenfold with a little more effort.
Writer::Writer(const std::string& path, RunInfo run)
    : blocks_(path, run.references == References::Exact ? Packing::Thorough : Packing::Quick),
      unwritten_run_(std::move(run)) {}

Writer::~Writer() {
  if (!unwritten_run_ && !finished_) end_block(BlockKind::Events);
}

void Writer::start() {
  if (!unwritten_run_) return;
  Encoder encoder;
  fields(encoder, *unwritten_run_);
  unwritten_run_.reset();
  blocks_.write(BlockKind::Run, encoder.bytes());
}

void Writer::start_late() {
  if (unwritten_run_) unwritten_run_->starts_late = true;
  stage_ = Stage::Early;
}

void Writer::open(const Moment& moment) {
  stage_ = Stage::Open;
  std::exchange(prelude_, {}).play(*this);
  on_note(moment, note::Opening{});
}

void Writer::on_event(const Moment& moment, const Event& event) {
  const auto type = static_cast<u8>(event.index());
  std::visit(
      [&]<class Type>(const Type& details) {
        if constexpr (Layout::kHeeds<Type>) {
          if constexpr (std::is_same_v<Type, event::Fork>) heed_new_code(moment);
          if (!is_closed()) write(type, moment, details);
          if constexpr (std::is_same_v<Type, event::Exec>) start();
          symbolizer_.on_event(moment, event);
          perf_maps_.on_event(moment, event);
        } else if (!is_open()) {
          if (!is_closed() && std::is_same_v<Type, event::Phase>) write(type, moment, details);
          if (!is_closed()) prelude_.add(moment, event);
        } else {
          if constexpr (requires { details.pc; }) {
            heed_new_code(moment);
            symbolizer_.on_fault(moment.pid, details.pc);
          }
          write(type, moment, details);
          if constexpr (std::is_same_v<Type, event::Sample>) {
            if (details.instructions - saved_at_instruction_ < kBlockInstructions) return;
            saved_at_instruction_ = details.instructions;
            end_block(BlockKind::Events);
          }
        }
      },
      event);
  end_block_if_full(BlockKind::Events);
}

template <class Type>
inline void Writer::write(u8 type, const Moment& moment, Type details) {
  open_record(type, moment);
  if constexpr (std::is_same_v<Type, event::File>) {
    const std::string path(details.host_path);
    const std::string shown = guest_path ? guest_path(path) : path;
    event::File file{details.number, shown};
    fields(encoder_, file);
  } else {
    fields(encoder_, details);
  }
}

inline void Writer::heed_new_code(const Moment& moment) {
  if (is_closed() || !perf_maps_.has_changed(moment.pid)) return;
  on_note(moment, note::NewCode{});
  perf_maps_.begin_epoch(moment.pid);
}

void Writer::on_note(const Moment& moment, const Note& note) {
  if (is_closed()) return;
  open_record(tag::kNote, {encoder_.previous.moment.time, moment.pid, moment.tid});
  encoder_.number(note.index());
  std::visit([&](auto details) { fields(encoder_, details); }, note);
  symbolizer_.on_note(moment, note);
  end_block_if_full(BlockKind::Events);
}

// A stack is stored as how many of its outer calls it shares with the one before, and the rest.
void Writer::on_stack(CallStack callers) {
  callers = callers.first(std::min(callers.size(), kDeepestStack));
  const std::size_t shared =
      std::mismatch(callers.rbegin(), callers.rend(), last_stack_.rbegin(), last_stack_.rend()).first -
      callers.rbegin();
  encoder_.number(tag::kStack);
  encoder_.number(shared);
  encoder_.number(callers.size() - shared);
  VirtAddr last = encoder_.previous.pc;
  for (const VirtAddr caller : callers.first(callers.size() - shared)) encoder_.distance(caller, last);
  last_stack_.assign(callers.begin(), callers.end());
  symbolizer_.on_stack(callers);
}

void Writer::record(Reference reference) { record_all({&reference, 1}); }

void Writer::record_all(std::span<const Reference> references) {
  if (!is_open()) return;
  std::array<PageId, kPageSlots>& pages = encoder_.previous.pages;
  const auto by_slot = [&](Reference reference) -> std::optional<u64> {
    const u64 slot = slot_of(reference.page);
    if (!is_access(reference.kind) || pages[slot] != reference.page) return std::nullopt;
    return tag::kFirstSlot + 2 * slot + static_cast<u8>(reference.kind);
  };
  while (!(references = encoder_.short_numbers(references, by_slot)).empty()) {
    const auto [page, kind] = references.front();
    references = references.subspan(1);
    encoder_.number(tag::kFirstReference + static_cast<u8>(kind));
    if (kind == Reference::Kind::Tick) continue;
    encoder_.distance(page, encoder_.previous.referenced);
    pages[slot_of(page)] = page;
  }
  end_block_if_full(BlockKind::Events);
}

void Writer::finish() {
  Symbols symbols = symbolizer_.resolve();
  perf_maps_.name(symbolizer_.generated_places(), symbols.code);
  finish(symbols);
}

void Writer::finish(const Symbols& symbols) {
  const auto write_names = [&](BlockKind kind, const auto& names) {
    for (auto entry : names) {
      fields(encoder_, entry.second);
      end_block_if_full(kind);
    }
    end_block(kind);
  };
  end_block(BlockKind::Events);
  write_names(BlockKind::CodeNames, symbols.code);
  write_names(BlockKind::DataNames, symbols.data);
  write_names(BlockKind::SiteNames, symbols.sites);
  end_block(BlockKind::End);
  finished_ = true;
  blocks_.close();
}

inline void Writer::open_record(u8 type, const Moment& moment) {
  const Moment last = std::exchange(encoder_.previous.moment, moment);
  const bool new_time = moment.time != last.time;
  const bool new_thread = moment.pid != last.pid || moment.tid != last.tid;
  encoder_.number(type | (new_time ? tag::kNewTime : 0) | (new_thread ? tag::kNewThread : 0));
  if (new_time) encoder_.number(zigzag(moment.time - last.time));
  if (new_thread) {
    encoder_.integer(moment.pid);
    encoder_.integer(moment.tid);
  }
}

void Writer::end_block(BlockKind kind) {
  start();
  blocks_.write(kind, encoder_.bytes());
  encoder_.start_block();
  last_stack_.clear();
}

inline void Writer::end_block_if_full(BlockKind kind) {
  if (encoder_.bytes().size() >= kBlockSize) end_block(kind);
}

}  // namespace faultline::trace
