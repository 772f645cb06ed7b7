// Usage: faultline_lab_starters CHECKOUT OUTPUT. The build runs it, to make the kernel labs' starters.
#include <cstdio>

#include "tools/lab/starter.hpp"

int main(int argc, char** argv) try {
  using namespace faultline::lab;
  if (argc != 3) return 2;
  const std::string checkout = argv[1];
  const std::string output = argv[2];
  for (const Lab& lab : labs_in(checkout + "/labs")) {
    for (const LabFile& file : lab.files) {
      if (file.replaces.size() == 1)
        write_text(path_in(output, file_name(file.replaces[0])), starter_text(lab, file, checkout));
    }
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
