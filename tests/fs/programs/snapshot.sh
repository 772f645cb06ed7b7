#!/bin/sh
# redis-benchmark changes keys while Redis saves a snapshot of them. Run it only in the emulator.
set -e
keys=${1:-20000}
redis-server --bind 127.0.0.1 --save '' --enable-debug-command yes --logfile redis.log &
until redis-cli ping >/dev/null 2>&1; do sleep 0.1; done
redis-cli debug populate "$keys" key 200
redis-cli config set rdb-key-save-delay 20
redis-cli bgsave
redis-benchmark -t set -n "$((keys / 10))" -r "$keys" -c 10 --csv | cut -d, -f1
redis-cli info persistence | grep rdb_bgsave_in_progress
while redis-cli info persistence | grep -q rdb_bgsave_in_progress:1; do sleep 0.5; done
redis-cli shutdown nosave
redis-check-rdb dump.rdb | grep 'keys read'
