#!/usr/bin/env bash
# Installs, uses and removes tsdesk in a new Wine prefix: test-install.sh VERSION
. packaging/checks.sh
version=$1
go build -o "$work/clicktime" packaging/windows/testdata/clicktime.go
setup=$PWD/dist/tsdesk-$version-windows-amd64-setup.exe

# Wine would offer to download .NET and a browser, add our shortcut to the user's own menu, and save in their home.
export HOME=$work WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' LC_ALL=C.UTF-8
drive=$WINEPREFIX/drive_c
programs="$drive/Program Files/tsdesk"
settings=$drive/ProgramData/tsdesk
leave() { wineserver --kill; }

# Wine's own processes inherit the output and outlive the command, so it must not be a pipe.
windows() {
	local code=0 out
	out=$(mktemp -p "$work")
	wine "$@" >"$out" 2>"$out.err" || code=$?
	cat "$out"
	grep -Ev 'wine32|multiarch' "$out.err" >&2 || true
	return $code
}
tsdesk() { windows 'C:\Program Files\tsdesk\tsdesk.exe' "$@"; }
adds() { date +%s%N >"$drive/entry.txt" && tsdesk add 'C:\entry.txt' "$@"; }
second() { tsdesk "$@" --config 'C:\ProgramData\tsdesk\campus north'; }
without_ntlm() { WINEDLLOVERRIDES="$WINEDLLOVERRIDES;msv1_0=" "$@"; }
services() { tsdesk service list | tr -s ' \r\n' ' '; }
headers() { x86_64-w64-mingw32-objdump -p "$programs/$1"; }
resources() { x86_64-w64-mingw32-windres -J coff -O rc "$programs/$1" | grep -Eao 'GLFW_ICON|FileVersion", "[0-9.]*|^1 24' | sort | xargs -d '\n'; }
imports() { headers "$1" | sed -n 's/.*DLL Name: //p' | tr '[:upper:]' '[:lower:]' | sort -u | xargs; }
window_of_width() { xdotool search --onlyvisible --name '^tsdesk' getwindowgeometry | grep -E "Geometry: $1x"; }

display
wineserver_is_ready() { windows wineboot --init && windows winecfg /v win10 && wineserver --wait && wineserver --persistent; }
check 'Wine starts' wineserver_is_ready
if [ ! -e "$drive/windows/system32/bcryptprimitives.dll" ]; then
	x86_64-w64-mingw32-gcc -shared -o "$drive/windows/system32/bcryptprimitives.dll" packaging/windows/testdata/processprng.c
fi
windows wineboot

check 'the installer runs silently' windows "$setup" /S
check 'tsdesk.exe starts on a system without NTLM' says "$version" without_ntlm tsdesk --version
check 'Windows lists it' says "$version" windows reg query 'HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall\tsdesk' /v DisplayVersion
check 'the Start menu has it' test -s "$drive/ProgramData/Microsoft/Windows/Start Menu/Programs/tsdesk.lnk"
check 'tsdesk.exe is a console program' says 'Windows CUI' headers tsdesk.exe
check '... that needs no graphics' says '^kernel32.dll$' imports tsdesk.exe
check 'tsdesk-desktop.exe is a windowed program' says 'Windows GUI' headers tsdesk-desktop.exe
check "... that needs only Windows' own libraries" says '^((gdi32|kernel32|msvcrt|opengl32|shell32|user32).dll ?)+$' imports tsdesk-desktop.exe
for program in tsdesk.exe tsdesk-desktop.exe; do
	check "$program has a manifest, a version and an icon" says "1 24 .*$version GLFW_ICON" resources $program
done

check "it sets up the machine's folder" says 'ProgramData.tsdesk' tsdesk init --sandbox --set sign.interval=10s
check 'it protects the passwords' tsdesk config set passwords.protect=true
check "... so that the key store's is not in the file" says '^credentials.password *= *.[{]dpapi.?:' cat "$settings/application.properties" "$settings"/be.ehealth*.properties
check 'it takes an entry' adds
check 'it signs' tsdesk sign
check 'it verifies' verifies 1 tsdesk
check 'it exports a proof' tsdesk prove 1 --out 'C:\proof.zip'
check 'the service is installed' tsdesk service install
check "Wine's service manager starts it" tsdesk service start
check 'it takes another entry' adds
check 'the service stamps it' soon verifies 2 tsdesk
check 'the audit trail holds' tsdesk audit verify

check 'a second archive is set up' second init --sandbox --set sign.interval=10s
check "... which does not get the first one's service" exits 2 'another folder' second service install
check '... but one with a name' second service install --name north
check 'that starts' tsdesk service start --name north
check 'both run, each on its folder' says '^tsdesk running C:.ProgramData.tsdesk tsdesk-north running C:.ProgramData.tsdesk.campus north $' services
check 'the second archive takes an entry' second add 'C:\entry.txt'
check '... which its service stamps' soon verifies 1 second
check 'stopping it' second service stop
check '... leaves the first running' says running tsdesk service status
check 'it is a source of events' windows reg query 'HKLM\System\CurrentControlSet\Services\EventLog\Application\tsdesk-north'

# Wine keeps no event log, but tells what it is given.
check 'its archive is closed' second archive close
WINEDEBUG=-all,+eventlog,+advapi wine 'C:\Program Files\tsdesk\tsdesk.exe' service run --name north \
	--config 'C:\ProgramData\tsdesk\campus north' >"$work/events" 2>&1 &
by_hand=$!
check '... which the event log gets as a warning' soon grep -E 'warn:.*ReportEventW.*The archive was closed' "$work/events"
kill $by_hand

windows 'C:\Program Files\tsdesk\tsdesk-desktop.exe' >/dev/null 2>&1 &
check 'the window opens' soon window_of_width '1[0-9]{3}'
check 'an upgrade goes through with the window open' windows "$setup" /S
check '... and the service runs again' says running tsdesk service status
check '... but not the one that was stopped' exits 1 stopped tsdesk service status --name north
check 'that one starts' tsdesk service start --name north
check 'it takes a third entry' adds
check 'the service stamps it' soon verifies 3 tsdesk

cp "$settings/archive.db" "$programs/archive.db"
check 'the uninstaller runs silently' windows 'C:\Program Files\tsdesk\uninstall.exe' /S
check '... and removes the programs' soon test ! -e "$programs/uninstall.exe" -a ! -e "$programs/tsdesk.exe" -a ! -e "$programs/tsdesk-desktop.exe"
check '... and the service' exits 1 . windows reg query 'HKLM\System\CurrentControlSet\Services\tsdesk'
check '... and the one with a name' exits 1 . windows reg query 'HKLM\System\CurrentControlSet\Services\tsdesk-north'
check '... and all else but an archive beside them' soon says '^archive.db$' sh -c 'ls -A "$0" | grep -v tmp$ | xargs' "$programs"
check 'it is installed again' windows "$setup" /S
check 'the archive that stayed verifies' verifies 3 tsdesk

wineserver --kill
wineserver --wait
display -extension GLX -fbdir "$work"
. packaging/windows/test-window.sh
