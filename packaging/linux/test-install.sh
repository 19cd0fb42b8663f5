#!/usr/bin/env bash
# Boots a bare Debian with no network, and installs and uses the packages there: test-install.sh VERSION SYSTEM.tar
. packaging/checks.sh
version=$1
deb=/mnt/tsdesk_${version}_amd64.deb
home=/var/lib/tsdesk
log=$home/logs/tsdesk.log

mkdir -m 755 "$work/system"
tar -xpf "$2" -C "$work/system"
cp dist/tsdesk[-_]"$version"[-_]*{.deb,.tar.gz} "$work/system/mnt"
systemd-nspawn --quiet --boot --directory "$work/system" --machine tsdesk-test --private-network --register=no --keep-unit \
	--link-journal=no --console=pipe >"$work/boot.log" 2>&1 </dev/null &
container=$!
started+=("$container")

root() { nsenter --all --target "$(pgrep -P $container -x systemd)" env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin "$@"; }
as() { root runuser -u "$1" -- sh -c 'umask 022 && cd && exec "$@"' - "${@:2}"; }
adds() { as "$1" sh -c 'date +%s%N >entry.txt && tsdesk add entry.txt'; }
main_pid() { root systemctl show --value --property MainPID "${1:-tsdesk}"; }
runs_anew() { root systemctl is-active "${2:-tsdesk}" && [ "$(main_pid "${2:-}")" != "$1" ] && [ "$(main_pid "${2:-}")" != 0 ]; }
# The audit trail is left out, because it records that the service was removed.
contents() { root sh -c "find $home -type f ! -name 'audit.db*' -exec sha256sum {} + | sort"; }
kept() { [ "$(contents)" = "$1" ] && grep archive.db <<<"$1"; }
none() { [ -z "$("$@" 2>&1 | tee /dev/stderr)" ]; }
shared() { none root find $home \( ! -group tsdesk -o ! -perm -g=rw -o -perm /o=rwx -o -type d ! -perm -g=xs \) -ls; }

check 'systemd boots' soon says 'running|degraded' sh -c "cat $work/boot.log; nsenter --all --target \$(pgrep -P $container -x systemd) systemctl is-system-running || true"
check 'the .deb installs' root dpkg --install "$deb"
check 'it has its version' says "$version" root tsdesk --version
check 'the unit is sound' none root systemd-analyze verify tsdesk.service
check 'its exposure is at most 2 of 10' root systemd-analyze security --threshold=20 tsdesk.service
tail -1 "$work/out"
check 'nothing stamps until asked to' exits 1 'not installed' root tsdesk service status
check 'a server without X libraries is told what the window needs' exits 2 'recommends' root tsdesk
root useradd --create-home --groups tsdesk it
root useradd --create-home --groups tsdesk pharmacist
root useradd --create-home visitor

check "IT sets up the machine's folder" says $home as it tsdesk init --sandbox --set sign.interval=10s
check 'IT adds an entry' adds it
check 'IT signs' as it tsdesk sign
check 'the pharmacist verifies' verifies 1 as pharmacist tsdesk
check 'IT is given the command that needs root' exits 2 'sudo .*service install' as it tsdesk service install
check 'root installs the service' root tsdesk service install
check 'root starts it' root tsdesk service start
check 'it is the packaged unit' says ^/usr/lib/systemd\|^/lib/systemd root systemctl show --value --property FragmentPath tsdesk
check 'it runs as its own user' says '^tsdesk$' root stat -c %U "/proc/$(main_pid)"
check 'the pharmacist adds an entry' adds pharmacist
check 'the service stamps it' soon verifies 2 as pharmacist tsdesk
check 'the pharmacist exports a proof' as pharmacist tsdesk prove 2 --out proof.zip
check 'the pharmacist signs off' as pharmacist tsdesk signoff
check 'the audit trail of four accounts holds' as pharmacist tsdesk audit verify
check 'IT validates the set-up' as it tsdesk validate
check 'the service stops' root tsdesk service stop
root truncate --size=100M $log
root chown tsdesk $log
adds it >/dev/null 2>&1
check "IT signs, with the service's log full" as it tsdesk sign
check '... which starts a new one' says $log root find $log -user it -size +0 -size -9
check 'the service starts' root tsdesk service start
check 'every file is shared with the group, and with nobody else' shared
check 'a visitor cannot list the folder' exits 2 'Permission denied' as visitor ls $home
check '... nor read the archive' exits 1 'Permission denied' as visitor cat $home/archive.db
check '... and is told whom to ask' exits 2 'Ask IT .* group' as visitor tsdesk find

second='/srv/St. Anne 100% $x'
second() { as pharmacist env TSDESK_CONFIG="$second" "$@"; }
root install -d -m 2770 -o tsdesk -g tsdesk "$second"
check 'a second archive is set up' second tsdesk init --sandbox --set sign.interval=10s
check '... which has no service yet' exits 1 'not installed' root tsdesk service status --config "$second"
check "... and does not get the first one's" exits 2 'another folder' root tsdesk service install --config "$second"
check '... nor stops it' says 'not installed' root tsdesk service stop --config "$second"
check 'it gets a service with a name' root tsdesk service install --name north --config "$second"
check '... but not two' exits 2 'already' root tsdesk service install --name south --config "$second"
check 'that starts' root tsdesk service start --name north
check 'both run, each on its folder' says "^tsdesk running $home tsdesk-north running /srv/St. Anne 100% .x$" as it sh -c 'tsdesk service list | tr -s " \n" " " | sed "s/ $//"'
check 'the second archive takes an entry' second tsdesk add entry.txt
check '... which its service stamps' soon verifies 1 second tsdesk
check 'the first takes one' adds pharmacist
check '... which its own stamps' soon says 'Waiting: *0' as pharmacist tsdesk status
check 'one list has both verdicts' says '^2$' as pharmacist sh -c 'tsdesk archive list | grep -Ec "^  (good|unverified):"'

north=$(main_pid tsdesk-north)
before=$(main_pid)
root sh -c "kill -KILL $before"
check 'systemd restarts a killed service' soon runs_anew "$before"
before=$(main_pid)
check 'the package is installed over itself' root dpkg --install "$deb"
check '... which restarts the service' runs_anew "$before"
check '... and the one with a name' runs_anew "$north" tsdesk-north
check '... and leaves it enabled' root systemctl is-enabled tsdesk
check 'the service stops' root tsdesk service stop
check '... cleanly' says '^success$' root systemctl show --value --property Result tsdesk
check '... and the other runs on' says running root tsdesk service status --name north

before=$(contents)
check 'the package is purged' root dpkg --purge tsdesk
check '... which ends the service with a name' exits 3 inactive root systemctl is-active tsdesk-north
check '... with its programs and unit' none root find /usr /etc/systemd -name 'tsdesk*'
check '... but settings and archive stay, byte for byte' kept "$before"

root tar -xzf "/mnt/tsdesk-$version-linux-amd64.tar.gz" -C /mnt
check 'the tarball installs' root "/mnt/tsdesk-$version-linux-amd64/install.sh"
check 'the audit trail holds, and has the removal' says 'service uninstall' as pharmacist sh -c 'tsdesk audit verify && tsdesk audit list'
check 'its service starts' root sh -c 'tsdesk service install && tsdesk service start'
count=$(as it tsdesk verify --json 2>/dev/null | sed -n 's/.*"entries": *\([0-9]*\).*/\1/p')
check 'IT adds an entry' adds it
check 'the archive that stayed is carried on' soon verifies $((count + 1)) as pharmacist tsdesk
check 'the tarball is uninstalled' root "/mnt/tsdesk-$version-linux-amd64/install.sh" --uninstall
check '... which ends the service' exits 3 inactive root systemctl is-active tsdesk
check '... and leaves no program' none root find /usr /etc/systemd -name 'tsdesk*'
check '... but the archive' root test -s $home/archive.db

# This system is not Red Hat, so rpm works on it from outside, and cannot know that the dependencies are there.
rpm_here() { rpm --root "$work/system" --nodeps "$@"; }
check 'the .rpm installs' rpm_here --install "$PWD/dist/tsdesk-$version-1.x86_64.rpm"
check 'its program verifies the archive' verifies $((count + 1)) as pharmacist tsdesk
check 'its service starts' root sh -c 'systemctl daemon-reload && tsdesk service install && tsdesk service start && tsdesk service stop'
check 'the .rpm is erased' rpm_here --erase tsdesk
check '... with its programs and unit' none root find /usr /etc/systemd -name 'tsdesk*'
check '... but not the archive' root test -s $home/archive.db
