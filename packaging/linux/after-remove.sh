#!/bin/sh
# The archive stays, also after a purge. So do the user and the group, lest another account inherit its files.
set -e

case "$1" in
remove | 0)
	if [ -d /run/systemd/system ]; then
		systemctl daemon-reload || true
	fi
	echo 'tsdesk: nothing is stamped from now on. The settings and the archive stay in /var/lib/tsdesk.'
	;;
esac
