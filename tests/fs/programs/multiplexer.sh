#!/bin/sh
# tmux keeps a shell on a pseudo-terminal, and script runs a program on another.
set -e
ask() { tmux -S socket -f /dev/null "$@"; }
ask new-session -d -x 40 -y 8 'PS1="> " sh'
until ask capture-pane -p | grep -q '^>'; do sleep 0.1; done
ask send-keys 'stty size; echo don""e' Enter
until ask capture-pane -p | grep -q '^done'; do sleep 0.1; done
ask capture-pane -p | head -n 3
ask kill-server
SHELL=/bin/sh script -qec 'test -t 0 && echo terminal' /dev/null </dev/null | od -c
