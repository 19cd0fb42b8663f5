#!/bin/sh
# Installs or upgrades tsdesk under /usr/local; with --uninstall, removes it. Settings and archive always stay.
set -eu
cd "$(dirname "$0")"

prefix=/usr/local
unit=$prefix/lib/systemd/system/tsdesk.service
launcher=$prefix/share/applications/tsdesk.desktop
icon=$prefix/share/icons/hicolor/scalable/apps/tsdesk.svg
manual=$prefix/share/doc/tsdesk

refuse() {
	echo "install.sh: $1" >&2
	exit 2
}

[ "$(id -u)" = 0 ] || refuse 'run this with sudo. To try tsdesk without installing it, run ./tsdesk demo'
umask 022
PATH=$prefix/bin:$PATH # the scripts below run tsdesk, and sudo may leave this folder out

case "$*" in
'')
	[ ! -e /usr/lib/systemd/system/tsdesk.service ] || refuse 'tsdesk is installed as a package; upgrade that, or remove it first'
	install -D -t $prefix/bin tsdesk tsdesk-desktop
	install -D -m 644 -t $manual docs/*.*
	for folder in img nl fr; do install -D -m 644 -t $manual/$folder docs/$folder/*; done
	install -D -m 644 tsdesk.desktop $launcher
	install -D -m 644 tsdesk.svg $icon
	mkdir -p "$(dirname $unit)"
	sed "s|/usr/|$prefix/|" tsdesk.service >$unit
	sh after-install.sh
	;;
--uninstall)
	[ -e $unit ] || refuse "tsdesk is not installed under $prefix"
	sh before-remove.sh remove
	rm -f $prefix/bin/tsdesk $prefix/bin/tsdesk-desktop $unit $launcher $icon $manual/*.md $manual/licences.txt $manual/alerts.yml $manual/img/*.png $manual/nl/*.md $manual/fr/*.md
	rmdir $manual/img $manual/nl $manual/fr $manual 2>/dev/null || true
	sh after-remove.sh remove
	;;
*) refuse 'usage: install.sh [--uninstall]' ;;
esac
