#include "tools/sweep/command.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <csignal>
#include <memory>
#include <set>

#include "tools/support/text.hpp"
#include "tools/support/units.hpp"
#include "tools/sweep/publish.hpp"
#include "tools/sweep/runner.hpp"
#include "tools/sweep/shard.hpp"

namespace faultline::sweep {
namespace {

// Whether a run may have been cut short from outside, by a signal or by --timeout.
bool may_be_cut_short(const Figures& figures, const Words& arguments) {
  constexpr int kTimedOut = 124;
  constexpr std::array kSignals{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
  const auto is_timeout = [](const std::string& word) { return word.starts_with("--timeout="); };
  return std::ranges::count(kSignals, figures.status - 128) > 0 ||
         (figures.status == kTimedOut && std::ranges::any_of(arguments, is_timeout));
}

class Sweep {
 public:
  explicit Sweep(const Request& request) : request_(request), grid_(request.grid), points_(grid_.size()) {}

  int run() {
    if (request_.is_shard) unlink(shard_path().c_str());  // If this is cut short, no older one stands for it.
    const std::size_t failures = run_jobs(jobs_left(), input_, request_.jobs, request_.quiet);
    gather();
    return failures == 0 ? 0 : 1;
  }

 private:
  std::vector<Job> jobs_left() {
    std::vector<Job> jobs;
    std::set<std::string> stems;
    std::size_t kept = 0;
    for (std::size_t point = request_.shard; point < points_; point += request_.shards) {
      const Words arguments = grid_.arguments_at(point);
      const std::string stem = store_.stem_for(arguments);
      const std::optional<Figures> known = request_.fresh ? std::nullopt : read_figures(stem);
      if (known && !may_be_cut_short(*known, arguments)) {
        ++kept;
      } else if (stems.insert(stem).second) {
        jobs.push_back({arguments, stem, grid_.label(point)});
      }
    }
    if (kept > 0)
      request_.tell(fmt::format("{} done already, and {} left", counted(kept, "run"), jobs.size()));
    return jobs;
  }

  // Shards take turns here, so the last to finish leaves the whole grid's results.
  void gather() {
    const HostFd lock(open((request_.folder + "/runs/lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    flock(lock.get(), LOCK_EX);
    Results results{grid_};
    for (std::size_t point = 0; point < points_; ++point) {
      if (auto figures = read_figures(store_.stem_for(grid_.arguments_at(point))))
        results.by_point[point] = std::move(*figures);
    }
    if (request_.is_shard) write_shard(shard_path(), own_part_of(results));
    publish(results, request_);
  }

  std::string shard_path() const {
    return request_.folder + "/" + shard_file_name(request_.shard, request_.shards);
  }

  Shard own_part_of(const Results& results) {
    Shard shard{request_.shard, request_.shards, grid_, store_.fingerprint(grid_), environment_fingerprint()};
    for (const auto& run : results.by_point) {
      if (run.first % shard.count == shard.index) shard.by_point.insert(run);
    }
    return shard;
  }

  const Request& request_;
  const Grid& grid_;
  std::size_t points_;
  SharedInput input_;
  Store store_{request_.folder, input_.checksum()};
};

}  // namespace
}  // namespace faultline::sweep

namespace faultline {

Command sweep_command() {
  const auto request = std::make_shared<sweep::Request>();
  return {.name = "sweep",
          .summary = "Run a program over a grid of settings, giving CSV and plots",
          .examples = {"faultline sweep --frames 16-256:x2 --policy fifo,clock,./mine.c -- gzip -c < big.txt",
                       "faultline sweep --frames 256 --copies 1-8 --load-control off,on -- ./thrash",
                       "faultline sweep --frames 64 --vary order=row,column -- ./matrix {order}"},
          .options = request->options(),
          .run =
              [request] {
                request->check();
                return sweep::Sweep(*request).run();
              },
          .options_come_first = true};
}

}  // namespace faultline
