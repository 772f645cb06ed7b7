// Connects to the Unix socket that the first argument names, and to the port of 127.0.0.1 that the second
// does.
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "show.h"

int main(int argc, char** argv) {
  struct sockaddr_un address = {AF_UNIX, ""};
  if (argc != 3) return 2;
  const struct sockaddr_in port = {AF_INET, htons(atoi(argv[2])), {htonl(INADDR_LOOPBACK)}};
  snprintf(address.sun_path, sizeof address.sun_path, "%s", argv[1]);
  show("unix", connect(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr*)&address, sizeof address));
  show("tcp", connect(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr*)&port, sizeof port));
  show("bind", bind(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr*)&port, sizeof port));
  return 0;
}
