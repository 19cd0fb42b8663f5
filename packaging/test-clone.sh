#!/usr/bin/env bash
# Builds what is committed from a fresh clone, and uses the result after the clone is gone.
. packaging/checks.sh

check 'the project is cloned' git clone --quiet "file://$PWD" "$work/clone"
check 'the clone builds' make -C "$work/clone" build
mv "$work/clone/bin/tsdesk" "$work"
rm -rf "$work/clone"

cd "$work"
echo 'a prescription' >entry.txt
export TSDESK_CONFIG=$work/settings
check 'it sets up a sandbox' ./tsdesk init --sandbox
check 'it takes an entry' ./tsdesk add entry.txt
check 'it signs' ./tsdesk sign
check 'it verifies' verifies 1 ./tsdesk
