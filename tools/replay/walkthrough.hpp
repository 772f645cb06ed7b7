// A replay step by step, as plain data for whatever draws it.
#pragma once

#include <functional>
#include <string>

#include "tools/replay/memory.hpp"

namespace faultline::replay {

struct FrameView {
  std::string page;  // Empty for an empty frame.
  bool referenced = false;
  bool dirty = false;
  std::string score;  // The policy's number for the page, if it keeps one.
};

struct MemoryView {
  std::vector<FrameView> frames;
  std::optional<u32> hand;
};

struct WalkStep {
  u64 number = 0;  // Reads and writes are counted from 1. Anything else has 0.
  std::string page;
  Reference::Kind kind = Reference::Kind::Read;
  bool fault = false;
  std::optional<u32> frame;  // Where the page is.
  std::vector<std::string> victims;
  u32 writebacks = 0;  // With the pages that were cleaned and stayed.
  bool ticked = false;
  std::optional<bool> tlb_hit;
  std::string explanation;  // Whole sentences.
  MemoryView after;
};

struct Walkthrough {
  std::string policy;
  u32 frames = 0;  // 0 for a variable-size policy, whose views have a place for each page.
  bool shows_reference_bits = false;
  std::string score_name;          // Such as "use count", or empty.
  std::vector<std::string> pages;  // Each once, in the order of first use.
  std::optional<MemoryView> preloaded;
  std::vector<WalkStep> steps;
  Counts counts;
};

struct WalkInput {
  std::span<const Reference> string;  // At most StoredString::kChunk, with the preloaded pages.
  std::span<const PageId> preload;
  std::function<std::string(PageId)> label = [](PageId page) { return std::to_string(page.value); };
};

// Of a large memory, the views have only as many frames as there are pages.
Walkthrough walk(const ReplayPolicy& policy, u32 frames, const Conventions& conventions,
                 const WalkInput& input);

// Whether the policy's choices depend on reference bits, and so on --bit-on-load.
bool reads_reference_bits(const ReplayPolicy& policy);

}  // namespace faultline::replay
