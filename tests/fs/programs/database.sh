#!/bin/sh
# Two processes write to one database at once, through its log and its shared index.
set -eu
fill() {
  for _ in 1 2 3 4 5; do
    echo 'INSERT INTO t SELECT value, zeroblob(500) FROM generate_series(1, 200);'
  done | sqlite3 -cmd '.timeout 60000' data.db
}
sqlite3 data.db 'PRAGMA journal_mode=WAL; CREATE TABLE t(n, padding);'
fill &
fill
wait
sqlite3 data.db 'SELECT count(*), sum(n) FROM t; PRAGMA integrity_check;'
ls
