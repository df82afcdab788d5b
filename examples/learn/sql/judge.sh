#!/bin/sh
# Exits with 0 if SQLite runs the script in $1 without an error. It gets no files, and no commands of its shell.
! grep -q '^[[:space:]]*[.]' "$1" && exec sqlite3 -safe -bail :memory: <"$1" >/dev/null
