#include "tools/replay/per_process.hpp"

#include <algorithm>
#include <map>

#include "tools/reference_strings/page_numbers.hpp"

namespace faultline::replay {
namespace {

// One process's references, kept in four bytes each.
class ProcessReader final : public reference_strings::Reader {
 public:
  ProcessReader(std::shared_ptr<Reader> whole, std::shared_ptr<const reference_strings::PageNumbers> pages)
      : whole_(std::move(whole)), pages_(std::move(pages)) {}

  void append(reference_strings::NumberedReference reference) { string_.push_back(reference); }

  std::span<const Reference> next() override {
    batch_.clear();
    for (; position_ < string_.size() && batch_.size() < kBatch; ++position_)
      batch_.push_back({pages_->page(string_[position_].page()), string_[position_].kind()});
    return batch_;
  }

  reference_strings::Format format() const override { return whole_->format(); }
  std::vector<std::string> notes() const override { return {}; }
  std::string label(PageId page) const override { return whole_->label(page); }
  std::optional<PageId> page_labelled(std::string_view text) override { return whole_->page_labelled(text); }
  bool has_page_numbers() const override { return false; }

 private:
  std::shared_ptr<Reader> whole_;
  std::shared_ptr<const reference_strings::PageNumbers> pages_;
  std::vector<reference_strings::NumberedReference> string_;
  std::size_t position_ = 0;
  std::vector<Reference> batch_;
};

}  // namespace

std::vector<ProcessTrace> split_by_process(const std::shared_ptr<reference_strings::Reader>& whole) {
  const auto pages = std::make_shared<reference_strings::PageNumbers>();
  std::vector<ProcessTrace> traces;
  std::map<std::string, ProcessReader*> by_process;
  std::vector<ProcessReader*> by_page;
  for (auto batch = whole->next(); !batch.empty(); batch = whole->next()) {
    for (const Reference reference : batch) {
      const u32 page = pages->number_of(reference.page);
      if (page == by_page.size()) {
        const std::optional<std::string> process = whole->process_of(reference.page);
        if (!process) return {};
        ProcessReader*& owner = by_process[*process];
        if (owner == nullptr) {
          auto reader = std::make_unique<ProcessReader>(whole, pages);
          owner = reader.get();
          traces.push_back({*process, std::move(reader)});
        }
        by_page.push_back(owner);
      }
      by_page[page]->append({page, reference.kind});
    }
  }
  return traces;
}

}  // namespace faultline::replay
