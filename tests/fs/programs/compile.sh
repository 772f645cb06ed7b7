#!/bin/sh
set -eu
printf '#include <stdio.h>\nint main(void) { printf("%%d\\n", 6 * 7); }\n' >answer.c
printf 'answer: answer.c\n\tgcc -o answer answer.c\n' >Makefile
make -j2
./answer
make
