// Reads a page table, a TLB and a free list as an exam question gives them. Each function throws
// std::invalid_argument, with a message for the user.
#pragma once

#include "tools/replay/translator.hpp"

namespace faultline::replay {

// "0:5 1:3:rd 2:-", or a table with a header. With several levels, a page may be given by its indexes:
// "1.3:5". Numbers without "0x" are in `radix`.
std::vector<PageEntry> parse_page_table(std::string_view text, const std::vector<unsigned>& level_bits,
                                        unsigned radix);

// "3 7", or "3:6 7:4" with frames that must be those of the set-up's page table.
std::vector<u64> parse_tlb_pages(std::string_view text, const TranslatorSetup& setup, unsigned radix);

// "13 14", "8-11" or "none".
std::vector<u64> parse_free_frames(std::string_view text, unsigned radix);

}  // namespace faultline::replay
