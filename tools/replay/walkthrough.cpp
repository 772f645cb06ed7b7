#include "tools/replay/walkthrough.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/reference_strings/stored_string.hpp"

namespace faultline::replay {
namespace {

constexpr std::size_t kEmptyFramesShown = 16;

std::string text_of(const std::optional<PageScore>& score) {
  if (!score) return "";
  return score->binary_digits == 0 ? std::to_string(score->value)
                                   : fmt::format("{:0{}b}", score->value, score->binary_digits);
}

class Walker {
 public:
  Walker(const ReplayPolicy& policy, u32 frames, const Conventions& conventions, const WalkInput& input)
      : policy_(policy),
        input_(input),
        bit_on_load_(conventions.bit_on_load),
        memory_(make_memory(policy, frames, conventions)) {
    result_ = {.policy = policy.choice.name,
               .frames = policy.variable ? 0 : frames,
               .shows_reference_bits = reads_reference_bits(policy)};
    look_ahead();
  }

  Walkthrough run() {
    for (std::size_t i = 0; i < input_.preload.size(); ++i) {
      memory_->preload(string_[i].page, next_[i]);
      lives_[string_[i].page].next = next_[i];
    }
    view_ = view();
    if (!input_.preload.empty()) result_.preloaded = view_;
    for (std::size_t i = input_.preload.size(); i < string_.size(); ++i) {
      if (string_[i].kind == Reference::Kind::Tick && !policy_.choice.uses_ticks) continue;
      result_.steps.push_back(take(string_[i], next_[i]));
      view_ = result_.steps.back().after;
    }
    result_.counts = memory_->counts();
    return std::move(result_);
  }

 private:
  // What is known of a page. Steps count from 1, and 0 is before the start.
  struct Life {
    u64 loaded = 0;
    u64 used = 0;
    NextUse next = kNever;
  };

  void look_ahead() {
    reference_strings::StoredString stored;
    for (const PageId page : input_.preload) stored.append({page});
    for (const Reference reference : input_.string) stored.append(reference);
    stored.seal();
    reference_strings::StoredString::Cursor(stored).next(string_, next_);
    for (const Reference reference : string_) {
      if (reference.kind != Reference::Kind::Tick && lives_.try_emplace(reference.page).second) {
        result_.pages.push_back(input_.label(reference.page));
      }
    }
  }

  MemoryView view() {
    const std::size_t pages = result_.pages.size();
    MemoryView view;
    view.frames.resize(
        policy_.variable ? pages : std::min<std::size_t>(result_.frames, std::max(pages, kEmptyFramesShown)));
    for (Frame frame; frame.value < view.frames.size(); ++frame) {
      const auto held = memory_->page_in(frame);
      if (!held) continue;
      view.frames[frame.value] = {input_.label(held->page), held->referenced, held->dirty,
                                  text_of(held->score)};
      if (held->score) result_.score_name = held->score->name;
    }
    if (const auto hand = memory_->hand()) view.hand = hand->value;
    return view;
  }

  WalkStep take(Reference reference, NextUse next) {
    const Effect effect = memory_->step(reference, next);
    const bool access = is_access(reference.kind);
    WalkStep step{.number = access ? ++accesses_ : 0,
                  .page = reference.kind == Reference::Kind::Tick ? "" : input_.label(reference.page),
                  .kind = reference.kind,
                  .fault = effect.fault,
                  .frame = effect.frame ? std::optional(effect.frame->value) : std::nullopt,
                  .writebacks = effect.cleanings,
                  .ticked = effect.ticked,
                  .tlb_hit = effect.tlb_hit,
                  .after = view()};
    for (const Eviction& eviction : effect.evictions) {
      step.victims.push_back(input_.label(eviction.page));
      step.writebacks += eviction.written_back ? 1 : 0;
    }
    step.explanation = explain(step, effect);
    Life& life = lives_[reference.page];
    if (access) life = {effect.fault ? accesses_ : life.loaded, accesses_, next};
    return step;
  }

  std::string explain(const WalkStep& step, const Effect& effect) const {
    std::string text = opening(step);
    for (const Eviction& eviction : effect.evictions) {
      text += fmt::format(" Page {} {} because {} ({}).", input_.label(eviction.page),
                          policy_.variable ? "leaves" : "was chosen", eviction.why, history(eviction.page));
      if (eviction.written_back) text += " It is dirty, so it is written back.";
    }
    if (step.number != 0 && step.ticked) text += " Then the timer ticks.";
    if (result_.shows_reference_bits)
      text += lost_bits(step, &FrameView::referenced, "Reference bits cleared");
    if (effect.cleanings > 0) text += lost_bits(step, &FrameView::dirty, "Written back and kept");
    if (step.ticked) text += scores(step.after);
    if (step.tlb_hit) text += *step.tlb_hit ? " TLB hit." : " TLB miss.";
    return text;
  }

  std::string opening(const WalkStep& step) const {
    if (step.kind == Reference::Kind::Tick) return "The timer ticks.";
    if (step.kind == Reference::Kind::Free) return fmt::format("Page {} is freed.", step.page);
    if (step.kind == Reference::Kind::Clean)
      return fmt::format("The program has page {} written back.", step.page);
    const std::string dirtied = step.kind == Reference::Kind::Write ? ", and the write makes it dirty." : ".";
    const u32 frame = step.frame.value_or(0);
    if (policy_.variable) {
      return fmt::format(
          fmt::runtime(step.fault ? "Fault: page {} comes in{}" : "Hit: page {} is in memory{}"), step.page,
          dirtied);
    }
    if (!step.fault) return fmt::format("Hit: page {} is in frame {}{}", step.page, frame, dirtied);
    if (step.victims.empty())
      return fmt::format("Fault: page {} goes into empty frame {}{}", step.page, frame, dirtied);
    return fmt::format("Fault: page {} replaces page {} in frame {}{}", step.page, step.victims[0], frame,
                       dirtied);
  }

  // The facts about a victim that its policy goes by.
  std::string history(PageId page) const {
    const Life& life = lives_.at(page);
    const auto when = [](u64 step) {
      return step == 0 ? "before the start" : fmt::format("at step {}", step);
    };
    if (policy_.choice.needs == Needs::Future && life.next != kNever) {
      return "next used " + when(life.next + 1 - input_.preload.size());
    }
    if (life.loaded == life.used) return "loaded " + when(life.loaded);
    return fmt::format("loaded {}, last used {}", when(life.loaded), when(life.used));
  }

  std::string scores(const MemoryView& view) const {
    std::vector<std::string> items;
    for (const FrameView& frame : view.frames) {
      if (!frame.score.empty()) items.push_back(fmt::format("{} for page {}", frame.score, frame.page));
    }
    return items.empty() ? "" : fmt::format(" The {} is now {}.", result_.score_name, fmt::join(items, ", "));
  }

  // Names the pages that had `bit` before the step or were given it by the step, and no longer have it.
  std::string lost_bits(const WalkStep& step, bool FrameView::*bit, std::string_view what) const {
    std::vector<std::string_view> pages;
    for (std::size_t i = 0; i < view_.frames.size(); ++i) {
      const FrameView& after = step.after.frames[i];
      FrameView before = view_.frames[i].page == after.page ? view_.frames[i] : FrameView();
      if (step.number != 0 && step.frame == i) {
        before.referenced |= !step.fault || bit_on_load_;
        before.dirty |= step.kind == Reference::Kind::Write;
      }
      if (before.*bit && !(after.*bit)) pages.push_back(after.page);
    }
    return pages.empty() ? "" : fmt::format(" {}: {}.", what, fmt::join(pages, ", "));
  }

  const ReplayPolicy& policy_;
  const WalkInput& input_;
  bool bit_on_load_;
  std::unique_ptr<Memory> memory_;
  std::vector<Reference> string_;  // With the preloaded pages first.
  std::vector<NextUse> next_;
  std::map<PageId, Life> lives_;
  MemoryView view_;  // Before the step at hand.
  u64 accesses_ = 0;
  Walkthrough result_;
};

}  // namespace

Walkthrough walk(const ReplayPolicy& policy, u32 frames, const Conventions& conventions,
                 const WalkInput& input) {
  if (input.string.size() + input.preload.size() > reference_strings::StoredString::kChunk) {
    throw std::invalid_argument("the string is too long to show step by step");
  }
  return Walker(policy, frames, conventions, input).run();
}

bool reads_reference_bits(const ReplayPolicy& policy) {
  const std::string& name = policy.choice.name;
  return policy.choice.needs == Needs::Bits && name != "fifo" && name != "lifo" && name != "random";
}

}  // namespace faultline::replay
