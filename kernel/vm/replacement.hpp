#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "kernel/config.hpp"
#include "kernel/vm/page.hpp"

namespace faultline {

// Stands between the kernel and its policy: shows it the frames' bits, and feeds it the reference string.
class Replacement : private FrameBits {
 public:
  explicit Replacement(Vm& vm);

  // How closely the CPU must be watched for this configuration.
  static Observation observation_for(const Config& config);

  // `page` is being accessed, and may or may not be in memory.
  void reference(const Page& page, Access access);
  void reference(UseLog& uses);
  // Something other than an access that the reference string notes.
  void note(Reference::Kind kind, PageId page);
  bool sees_every_reference() const { return observation_ == Observation::Complete; }
  void tick();
  // Makes a sampled reference string tell every page's next use.
  void restart_sample();
  // Stops recording, for a machine that is being taken apart.
  void detach();

  // Puts another policy in place of the configured one, before any frame is admitted.
  void use(Policy& policy) { policy_ = &policy; }
  FrameBits& bits() { return *this; }

  void miss(const Page& page) { policy_->miss(page.id); }
  // Makes a frame a candidate for eviction.
  void admit(Frame frame);
  void forget(Frame frame);
  // The policy's choice, which is no longer a candidate; or nothing if there are none.
  std::optional<Victim> choose_victim();

  u32 candidates() const { return candidates_; }
  std::optional<Frame> hand() const { return policy_->hand(); }

 private:
  bool referenced(Frame frame) const override;
  void clear_referenced(Frame frame) override;
  bool dirty(Frame frame) const override;
  void clean(Frame frame) override;
  std::span<const Reference> collapse(const UseLog& uses, std::span<const u32> numbers);
  void touch(Frame frame);
  void record(Reference reference);
  void foresee(Reference reference);
  void sample(Reference reference);

  Vm& vm_;
  Observation observation_;
  std::unique_ptr<Policy> configured_;
  Policy* policy_ = configured_.get();
  u32 candidates_ = 0;
  Reference last_{PageId(), Reference::Kind::Tick};
  NextUse next_use_ = kNever;  // Of last_'s page.
  boost::unordered_flat_set<PageId> window_;
  // What collapse() made.
  std::vector<Reference> collapsed_;
  std::vector<Frame> collapsed_frames_;
};

}  // namespace faultline
