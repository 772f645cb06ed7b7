// Answers from textbooks and courses, through the real command.
#include "tests/replay/replay.hpp"

namespace faultline::testing {
namespace {

TEST_CASE("the classic strings") {
  const auto check = [](const std::string& string, const char* frames, const Numbers& faults,
                        long bit_clear) {
    CAPTURE(string);
    CHECK(figures({"--refs", string, "--frames", frames, "--policy", "FIFO,Lru,opt,clock"}) == faults);
    CHECK(figures({"--refs", string, "--frames", frames, "--policy", "clock", "--bit-on-load", "0"}) ==
          Numbers{bit_clear});
  };
  check(kTextbookString, "3", {15, 12, 9, 14}, 11);
  check(kBeladyString, "3", {9, 10, 7, 9}, 10);
  check(kBeladyString, "4", {10, 8, 6, 10}, 8);
  check("0 1 0 2 0 1 2", "2", {6, 5, 4, 6}, 5);
  check("4 3 2 1 4 3 5 4 3 2 1 5", "3", {9, 10, 7, 9}, 10);
  check("7 0 1 2 0 3 0 4 2 3", "3", {9, 8, 6, 7}, 8);
}

TEST_CASE("strings as people type them") {
  CHECK(figures({"--refs", "0172327103", "--frames", "4", "--policy", "fifo,lru"}) == Numbers{6, 7});
  CHECK(replay_json({"--refs", "cadbebabcd", "--frames", "4"})["references"] == 10);
  CHECK(figures({"--refs", "1-100 100-1", "--frames", "4", "--policy", "fifo"}) == Numbers{196});
  CHECK(run_replay({"--refs", "1,024 2,048 4,100", "--frames", "4"}).status == 2);
  const std::string text = replay_text({"--refs", "0172327103", "--frames", "4"});
  CHECK(text.find("Each digit was taken as a page") < text.find("fifo"));
}

TEST_CASE("files in the shape of public formats") {
  const auto check = [](const std::string& trace, long references, long faults) {
    CAPTURE(trace);
    const auto answer = replay_json({"-", "--frames", "3", "--policy", "fifo"}, trace);
    CHECK(answer["references"] == references);
    CHECK(answer["results"][0]["faults"] == faults);
  };
  check("time,page\n1,7\n2,0\n3,1\n4,2\n5,0\n6,3\n7,0\n8,4\n", 8, 7);
  check("op,address,pid\nW,49152,1\nR,49152,2\nR,8200,1\nW,16400,2\nR,49160,1\nR,70000,1\nR,49152,2\n", 7, 7);
  check("2 401000\n0 10010d94\n2 401004\n1 10011d88\n2 401008\n0 10010d98\n2 40100c\n0 10012000\n", 8, 4);
  check("100 4 0 0\n102 2 0 1\n200 2 0 2\n", 8, 6);
  check(
      "1000,hm,0,Write,8192,8192,28\n1001,hm,0,Read,12288,4096,26\n1002,hm,0,Read,40960,16384,23\n"
      "1003,hm,0,Write,8192,512,34\n",
      8, 7);
  check("1\n2\n3\n*\n1\n2\n", 5, 3);
  check(
      "0x401000:  5, call\n0x7ffd1008:  8, w\n0x402000:  1, push\n0x7ffd1000:  8, w\n0x402001:  7, mov\n"
      "0x601040:  8, r\n",
      6, 4);
  check("store 0x1a25bb 4 c77eaabb\nload 0x1a25bb 4\nload 0xfa25a0 4\nstore 0xc225a0 1 12\n", 4, 3);
}

TEST_CASE("preloaded pages") {
  const std::string string = "5 4 3 2 1 4 3 5 4 3 2 1 5";
  CHECK(figures({"--refs", string, "--frames", "3,4", "--policy", "fifo", "--preload", "5"}) ==
        Numbers{9, 10});
  CHECK(figures({"--refs", string, "--frames", "3,4", "--policy", "fifo"}) == Numbers{10, 11});

  std::string loop;
  for (int i = 0; i < 300; ++i) loop += std::to_string(i % 100 + 1) + ' ';
  CHECK(figures({"--refs", loop, "--frames", "20", "--policy", "opt,mru,lru,fifo", "--preload", "101-120"}) ==
        Numbers{260, 300, 300, 300});
  CHECK(figures({"--refs", loop, "--frames", "20", "--policy", "mru"}) == Numbers{260});
}

TEST_CASE("preloaded pages are in the string's own radix") {
  CHECK(figures({"--refs", "10 1a 1b", "--radix=16", "--preload", "10 1a-1b", "--frames=3",
                 "--policy=lru"}) == Numbers{0});
}

TEST_CASE("frames may step or double") {
  CHECK(figures({"--refs", "1", "--policy", "fifo", "--frames", "10-35:10, 2-8:x2,4"}, {"frames"}) ==
        Numbers{10, 20, 30, 2, 4, 8});
}

TEST_CASE("decimal addresses in pages of 100 bytes") {
  CHECK(figures({"--refs", "0100 0200 0430 0499 0510 0530 0560 0120 0220 0240 0260 0320 0370", "--page-size",
                 "100", "--frames", "1", "--policy", "fifo"}) == Numbers{7});
}

TEST_CASE("write-backs, replacements and ties") {
  CHECK(figures({"--refs", "W0 W1 W2 W3 R0 R3 R1", "--frames", "2", "--policy", "lru,fifo,clock"},
                {"faults", "writebacks"}) == Numbers{6, 3, 6, 4, 6, 4});
  CHECK(figures({"--refs", "5 12 5 2 4 2 5", "--frames", "3", "--policy", "fifo"},
                {"faults", "replacements"}) == Numbers{5, 2});
  CHECK(figures({"--refs", "1 1 2", "--frames", "3", "--policy", "fifo"}, {"faults", "replacements"}) ==
        Numbers{2, 0});
  CHECK(figures({"--refs", kTextbookString, "--frames", "3", "--policy",
                 "lfu:tie=oldest,lfu:tie=lru,lfu:tie=frame"}) == Numbers{13, 11, 14});
}

TEST_CASE("variable-size policies") {
  const auto results = replay_json({"--refs", "c c d b c e c e a d", "--preload", "e d a", "--policy",
                                    "ws:window=4,vmin:window=4,pff:interval=2"})["results"];
  const double means[] = {3.2, 1.6, 3.7};
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK(results[i]["faults"] == 5);
    CHECK(results[i]["mean_frames"].get<double>() == doctest::Approx(means[i]));
  }
  CHECK(contains(run_faultline({"policies"}).out, "page-fault-frequency"));
}

TEST_CASE("effective access time") {
  std::string string;
  for (int i = 0; i < 1000; ++i) string += "1 ";
  const Arguments arguments = {"--refs",        string,  "--frames",     "1",
                               "--memory-time", "200ns", "--fault-time", "8ms"};
  CHECK(contains(replay_text(arguments), "8.2 µs"));
  CHECK(contains(replay_text(arguments), "below 0.0000025"));

  // Four faults of six, no TLB hit but the last: 0.5 + 5/6 * 100 + 2/6 * 100 + 4/6 * 1000 + 1/6 * 600.
  const auto result = replay_json({"--refs", "1* 2 1 3 4 4", "--frames", "2", "--policy", "fifo", "--tlb",
                                   "1", "--tlb-time", "0.5ns", "--memory-time", "100", "--fault-time", "1us",
                                   "--writeback-time", "600"})["results"][0];
  CHECK(result["tlb_hits"] == 1);
  CHECK(result["access_time_ns"].get<double>() == doctest::Approx(883.8333));
}

TEST_CASE("an evicted page leaves the TLB") {
  CHECK(figures({"--refs", "1 2 1 1", "--frames", "1,2", "--policy", "fifo", "--tlb", "4"}, {"tlb_hits"}) ==
        Numbers{1, 2});
}

TEST_CASE("weighted traces give one fault rate") {
  const auto answer = replay_json(
      {"--refs", "1 2 3 4", "--refs", "1 1 1 1 1", "--weights", "1,3", "--frames", "2", "--policy", "lru"});
  CHECK(answer["results"][0]["fault_rate"].get<double>() == doctest::Approx(0.25 * 1 + 0.75 * 0.2));
  CHECK(answer["traces"][1]["results"][0]["faults"] == 1);
}

TEST_CASE("Belady's anomaly and the stack property") {
  const auto answer =
      replay_json({"--refs", kBeladyString, "--frames", "all", "--policy", "fifo,lru,opt", "--check-stack"});
  CHECK(answer["results"].size() == 15);
  CHECK(answer["anomalies"].dump() == R"([{"faults":[9,10],"frames":[3,4],"policy":"fifo"}])");
  CHECK(answer["stack_violations"].dump() ==
        R"([{"frames":[3,4],"page":"1","policy":"fifo","reference":7}])");
}

TEST_CASE("the traces that courses hand out") {
  const auto check = [](const char* name, Arguments arguments, const Numbers& faults_and_writebacks) {
    const auto path = shared_trace(name);
    if (!path) return;
    CAPTURE(*path);
    arguments.push_back(*path);
    CHECK(figures(arguments, {"faults", "writebacks"}) == faults_and_writebacks);
  };
  check("memsim-gcc.trace.gz", {"--frames", "8", "--policy", "clock"}, {181856, 29401});
  check("memsim-gcc.trace.gz", {"--frames", "64", "--policy", "lru,fifo"}, {59089, 8863, 70315, 12053});
  check("memsim-bzip.trace.gz", {"--frames", "8", "--policy", "clock"}, {46164, 17568});
  check("memsim-bzip.trace.gz", {"--frames", "64", "--policy", "lru"}, {1264, 420});
  check("pitt-gcc.trace.gz", {"--frames", "8", "--policy", "clock", "--bit-on-load", "0"}, {23680, 7621});
  check("pitt-gcc.trace.gz", {"--frames", "2", "--policy", "opt,lru"}, {97148, 31826, 126391, 43137});
  check("pitt-simple.trace", {"--frames", "3", "--policy", "lru"}, {9, 1});
  check("crlf-bare-hex.trace", {"--frames", "3", "--policy", "lru"}, {9, 0});
  check("pid-decimal.txt", {"--frames", "32", "--page-size", "512", "--policy", "fifo,lru"},
        {3248, 3030, 3239, 3009});
  if (const auto gcc = shared_trace("memsim-gcc.trace.gz"))
    CHECK(figures({*gcc, "--frames", "64", "--policy", "opt"}) == Numbers{38050});
}

TEST_CASE("translate gives the course's own output") {
  const auto addresses = shared_trace("addresses.txt");
  const auto store = shared_trace("BACKING_STORE.bin");
  const auto correct = shared_trace("correct.txt");
  if (!addresses || !store || !correct) return;
  const RunResult result = run_faultline({"translate", *addresses, *store});
  CHECK(result.out == read_file(*correct));
  CHECK(contains(result.err, "Page faults: 244 "));
  CHECK(contains(result.err, "TLB hits: 54 "));
  CHECK(contains(run_faultline({"translate", "--frames", "128", "--policy", "lru", *addresses, *store}).err,
                 "Page faults: 539 "));
  CHECK(figures({*addresses, "--page-size", "256", "--frames", "256", "--policy", "fifo", "--tlb", "16"},
                {"faults", "tlb_hits"}) == Numbers{244, 54});
}

TEST_CASE("translate on a small machine") {
  const TempFolder folder;
  const std::string store = folder.write("store", "\1\2\3\4\5\6\7\10\11\377");
  const RunResult result =
      run_faultline({"translate", "--page-size", "4", "--address-bits", "4", "--frames", "2", "-", store},
                    {.input = "6\n17\n9\n"});
  CHECK(result.out ==
        "Virtual address: 6 Physical address: 2 Value: 7\n"
        "Virtual address: 1 Physical address: 5 Value: 2\n"
        "Virtual address: 9 Physical address: 1 Value: -1\n");
  const RunResult beyond = run_faultline({"translate", "-", store}, {.input = "10\n"});
  CHECK(beyond.status == 2);
  CHECK(contains(beyond.err, "ends before address 10"));
}

}  // namespace
}  // namespace faultline::testing
