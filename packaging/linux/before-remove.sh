#!/bin/sh
# For a removal dpkg passes "remove" and rpm 0. During an upgrade the service stays enabled, and keeps running.
set -e

case "$1" in
remove | 0)
	if [ -d /run/systemd/system ]; then
		# A unit that tsdesk wrote itself would otherwise go on trying to start a program that is gone.
		tsdesk service uninstall --all >/dev/null || true
		systemctl stop tsdesk.service || true
	fi
	systemctl --quiet disable tsdesk.service 2>/dev/null || true
	;;
esac
