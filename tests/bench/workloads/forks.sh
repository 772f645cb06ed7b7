#!/bin/sh
# Forks a thousand subshells and reads each one's answer from a pipe. None calls exec, which would take it out of
# qemu-x86_64 and onto the real CPU.
sum=0 i=0
while [ "$i" -lt 1000 ]; do
  sum=$((sum + $(printf %s "$i")))
  i=$((i + 1))
done
echo "$sum"
