// Most of Linux's ABI is the same on x86-64, AArch64 and RISC-V: error and signal numbers, nearly all flags,
// and nearly all structures. The kernel calls these by Linux's names, and common.cpp states the value of
// each, so a host's header only lends the spelling. What differs comes from Architecture.
#pragma once

#include <elf.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <ctime>

#include "emulator/types.hpp"
