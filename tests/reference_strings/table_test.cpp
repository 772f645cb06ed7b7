// Tables: those with a header, the published formats, and those that must be refused.
#include <fmt/format.h>

#include <algorithm>

#include "tests/reference_strings/reading.hpp"

namespace faultline::testing {
namespace {

using namespace reference_strings;

TEST_CASE("a header's names choose the columns, in any order and with any separator") {
  const std::vector<std::vector<std::string>> columns = {
      {"Op", "W", "r"}, {"Virtual Address", "49152", "8200"}, {"process_id", "1", "2"}, {"TIME", "0.5", "7"}};
  for (const char* gap : {",", ", ", ";", "\t", " ", "   ", " | "}) {
    std::vector<int> order = {0, 1, 2, 3};
    do {
      std::string text;
      for (std::size_t row = 0; row < 3; ++row) {
        for (const int column : order) text += columns[column][row] + (column == order.back() ? "\n" : gap);
      }
      read_as(text, "1/12* 2/2");
    } while (std::ranges::next_permutation(order).found);
  }
}

TEST_CASE("tables as spreadsheets and scripts save them") {
  for (const char* text :
       {"time,page\n1,7\n2,0\n", ",time,page\n0,1,7\n1,,0\n", "time,page,,\n1,7,,\n,,,\n2,0,,\n",
        "sep=;\nMy trace, 3 May 2024\n\ntime;page\n1,5;7\n2,5;0\n",
        "\"note\",\"page\"\n\"a, b\",\"7\"\n\"\",0\n",
        "when,page\n2024-01-02 10:00:00,7\n2024-01-02 10:00:01,0\n",
        "| t | Page |\n|---|--:|\n| 1 | 7 |\n| 2 | 0 |\n",
        "# time,object,size,next_access_vtime\n1,7,300,-1\n2,0,9000,-1\n",
        "time,obj_id,obj_size\n1,7,30\n2,0,1\n", "address,page,offset\n1800,7,8\n9,0,9\n",
        "page,note\n7,first\n0\n", "time,page\n1,7.0\n2,0.0\n"})
    read_as(text, "7 0");
  read_as("step,page,type\n1,A,write\n2,B,read\n", "A* B");
  read_as("page,is_write\n7,1\n0,false\n", "7* 0");
  read_as("process,page\nsh,7\nweb server,7\nsh,7\n", "sh/7 web server/7 sh/7");
  read_as("op addr\nl 1004\ns 30008\n", "0x1 0x30*");
  read_as("address\n4096\n8192\n", "1 2");
  read_as("page\n0x1000\n0x1001\n", "0x1000 0x1001");
  read_as("address,op\n00401000,R\n00402008,W\n", "0x401 0x402*");
  read_as("time,page\n1,7\n2,0\n", "7 0", {.format = Format::Pages});
  read_as("1,7\n,0\n", "7 0", {.columns = parse_columns("skip,page")});
}

TEST_CASE("a table that cannot be read by its header is refused") {
  refused("time,page\n1,7\n2,\n3,1\n", "line 3: the page column is empty");
  refused("page,time\n7,1\n,2\n1,3\n", "line 3: the page column is empty");
  refused("time,page\n1,7\n2,\"1,024\"\n", "line 3: '1,024' is not");
  refused("time,page\n1,7\n2,1,024\n3,0\n", "line 3: '024' is a column too many");
  refused("time,page\n1,7\n2,0\nTotal,7\n", "line 4: 'Total,7' sums up");
  refused("time,page\n1,7\n2,1.23E+11\n", "a spreadsheet has rounded it");
  refused("time,page\n0,1,7\n1,2,0\n", "names 2 columns, but line 2 has 3");
  refused("page,page\n1,7\n2,0\n", "does not say which column");
  refused("id,value\n1,7\n2,0\n", "does not say which column");
  refused("page,count\n1,7\n2,3\n", "does not give the unit of 'count'");
  refused("lba,size\n8,8\n16,8\n", "does not give the unit of 'size'");
  refused("op,page\n0,7\n1,3\n", "'0' is not an operation");
  refused("Zeit,Seite\n1,7\n2,0\n", "--columns skip,page");
}

TEST_CASE("regular columns with no names are never one list") {
  for (const std::size_t columns : {2, 3, 4, 5, 9, 40}) {
    for (const std::size_t rows : {2, 3, 15, 5000}) {
      std::string text;
      for (std::size_t i = 0; i < rows * columns; ++i)
        text += fmt::format("{}{}", 3 + i % 7, (i + 1) % columns == 0 ? '\n' : ' ');
      refused(text, "--columns");
      CHECK(read_all(*open_reader(Input::of("trace", text), {.format = Format::Pages})).size() ==
            rows * columns);
    }
  }
  refused("0 361\n0 362\n1 361\n1 20\n0 361\n2 361\n", "--columns pid,address");
  refused("0 4a000\n1 4b000\n0 4a008\n", "--format dinero");
  refused("1 5000 R\n2 6000 W\n3 5000 R\n4 5000 R\n", "--columns skip,address,op");
  refused("1 5 R\n2 6 W\n1 5 R\n", "--columns pid,page,op");
  refused("0x1000 4 R\n0x2000 8 W\n", "--columns address,pid,op");
  refused("R 1 0x1000\nW 2 0x2000\n", "--columns op,pid,address");
}

TEST_CASE("published formats") {
  read_as("2 40a000\n0 7ffc10\n2 40a004\n1 7ffd18 a comment\n", "0x40a 0x7ff 0x40a 0x7ff*");
  read_as("0 1000\n1 2000\n3 3000\n", "0x1 0x2* 0x3", {.format = Format::Dinero});
  refused("0 1000\n4 0\n", "line 2: '4' is not a Dinero label", {.format = Format::Dinero});
  read_as("i 4000 4\nw 1ff8 10\nm 3000 4\n", "0x4 0x1* 0x2* 0x3");
  read_as("50 3 0 0\n51 1 0 1\n9 2 0 2\n", "50 51 52 51 9 10");
  read_as("*\n4\n5\n*\n4\n", "4 5 4");
  read_as(
      "Format: <data address>: <data size>, <(r)ead/(w)rite/opcode>\n0x400ffe:  3, add\n0x7000:  8, "
      "w\n0x401001:  2, rep movs\n",
      "0x400 0x401 0x7* 0x401");
  read_as("0x7000:  8, r\n0x8000:  8, w\n", "0x7 0x8*");
  read_as("Format: <instr address>,<(r)ead/(w)rite>,<data size>,<data address>\n0x400000,w,8,0x7ffc\n",
          "0x7* 0x8*");
  read_as("128166372003061629,web,0,Write,4096,8192,13\n128166372003061630,web,1,Read,4096,512,2\n",
          "web.0/1* web.0/2* web.1/1");
  read_as("0,15,1024,w,0.01\n1,8,4096,R,0.02\n", "0/1* 0/2* 1/1");
  read_as("version,time,op,size,lbn\n1,5,2a,8192,8\n1,6,28,512,0\n", "1* 2* 0");
  read_as("device_id,opcode,offset,length,timestamp\n3,W,4096,4097,9\n", "3/1* 3/2*");
  read_as("store 0x1ffe 4 c77eaabb\nload 0x5000 4\n", "0x1* 0x2* 0x5");
}

TEST_CASE("a request covers all its pages") {
  for (const u64 page_size : {1, 100, 512}) {
    std::string text;
    std::vector<u64> pages;
    Random random(page_size);
    for (int request = 0; request < 60; ++request) {
      const u64 address = random.below(5000);
      const u64 size = random.below(4) == 0 ? random.below(2) : random.below(1500);
      text += fmt::format("{} {}\n", address, size);
      for (u64 byte = address; byte < address + size; ++byte) {
        if (byte == address || byte % page_size == 0) pages.push_back(byte / page_size);
      }
    }
    read_as(text, fmt::to_string(fmt::join(pages, " ")),
            {.page_size = page_size, .columns = parse_columns("address,size")});
  }
  read_as("7 2\n", "0 1", {.columns = parse_columns("sector,count")});
  read_as(" L 0fff,2\n", "0x0");
  read_as(" L 0fff,2\n", "0x0 0x1", {.columns = parse_columns("op,address,size")});
  refused("0xffffffffffffffff 2\n", "past the last", {.columns = parse_columns("address,size")});
}

}  // namespace
}  // namespace faultline::testing
