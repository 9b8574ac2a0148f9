#!/bin/sh
# Usage: reap.sh FOLDER
# Waits for the end of its input, which comes however the lab's owner dies. Then it ends the lab's
# processes and removes its folder. The namespaces have no names, so they go with their last process.
folder=$1
read -r _

[ -f "$folder/processes" ] && while read -r pid started; do
  read -r stat <"/proc/$pid/stat" || continue
  # shellcheck disable=SC2086
  set -- ${stat##*) }
  # A process with another start time has only inherited the number.
  [ "${20}" = "$started" ] && kill -s KILL -- "-$pid"
done <"$folder/processes"

# A dying daemon can still create a file.
for _ in 1 2 3 4 5; do
  rm -rf --one-file-system "$folder" && exit
  sleep 0.2
done
exit 1
