// Makes an internet socket, which it does not use, and connects to the Unix socket that the argument names.
#include <sys/socket.h>
#include <sys/un.h>

#include "show.h"

int main(int argc, char** argv) {
  struct sockaddr_un address = {AF_UNIX, ""};
  if (argc != 2) return 2;
  snprintf(address.sun_path, sizeof address.sun_path, "%s", argv[1]);
  show("internet socket", socket(AF_INET, SOCK_STREAM, 0));
  show("connect", connect(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr*)&address, sizeof address));
  return 0;
}
