// Independent jobs, spread over the cores.
#pragma once

#include <cstddef>
#include <functional>

namespace faultline {

// How many cores this process may run on.
unsigned core_count();

// Calls job(0) to job(count - 1), starting them in that order, on up to `threads` threads. After an exception
// no more jobs start, and that of the lowest index is thrown once the others have ended.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& job,
                  unsigned threads = core_count());

}  // namespace faultline
