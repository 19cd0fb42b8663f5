#!/bin/sh
# Run by dpkg, rpm and install.sh, after a first install and after an upgrade.
set -e

getent group tsdesk >/dev/null || groupadd --system tsdesk
getent passwd tsdesk >/dev/null ||
	useradd --system --gid tsdesk --home-dir /var/lib/tsdesk --no-create-home --shell /usr/sbin/nologin --comment 'tsdesk service' tsdesk

# The set-group-id bit makes tsdesk share each new file with the group. A folder that root made earlier, by a command
# or as a mount point, is handed over; any other is left as its administrator arranged it.
mkdir -p /var/lib/tsdesk
if [ "$(stat -Lc %u:%g /var/lib/tsdesk)" = 0:0 ]; then
	chmod -R g=u,o= /var/lib/tsdesk/
	find /var/lib/tsdesk/ -type d -exec chmod g+s {} +
	chown -R tsdesk:tsdesk /var/lib/tsdesk/
	cat <<'END'
tsdesk keeps its settings and archive in /var/lib/tsdesk. Next:
  1. Admit each person who may see prescriptions:  sudo usermod -aG tsdesk NAME   (counts from their next login)
  2. Set it up, in the desktop or by commands:     sudo tsdesk init --help
  3. Start stamping:                               sudo tsdesk service install && sudo tsdesk service start
END
fi

if [ -d /run/systemd/system ]; then
	systemctl daemon-reload || true
	tsdesk service restart --all >/dev/null || echo 'tsdesk: a service did not restart; see tsdesk service list' >&2
fi
