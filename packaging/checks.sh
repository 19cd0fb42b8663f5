# What the test scripts share. They run in bash, from the project's root.
set -euo pipefail

work=$(mktemp -d)
started=() # processes to end when the script does
leave() { :; }
trap 'set +e; leave; [ ${#started[@]} = 0 ] || kill "${started[@]}" 2>/dev/null; wait; rm -rf "$work"' EXIT

passed() { echo "ok    $1"; }

failed() {
	echo "FAIL  $1"
	sed 's/^/      /' "$work/out"
	exit 1
}

# check WHAT COMMAND...: the command has to succeed.
check() {
	"${@:2}" >"$work/out" 2>&1 </dev/null || failed "$1"
	passed "$1"
}

# says PATTERN COMMAND...: the command has to succeed and print the pattern.
says() { exits 0 "$@"; }

# exits CODE PATTERN COMMAND...: the command has to end with the code and print the pattern.
exits() {
	local code=0 out
	out=$("${@:3}" 2>&1) || code=$?
	echo "$out"
	[ "$code" = "$1" ] && grep -Eq -- "$2" <<<"$out"
}

# soon COMMAND...: the command has to succeed within three minutes.
soon() {
	local deadline=$((SECONDS + 180))
	until "$@" >/dev/null 2>&1; do
		[ $SECONDS -lt $deadline ] || { "$@"; return; }
		sleep 1
	done
}

# verifies COUNT COMMAND...: the tsdesk that the command runs has to verify an archive of so many entries.
verifies() {
	local report
	report=$("${@:2}" verify --json) || { echo "$report" && return 1; }
	says '"verdict": *"ok"' echo "$report" && says "\"entries\": *$1\\b" echo "$report"
}

# display XVFB-OPTIONS...: starts an X server and points DISPLAY at it.
display() {
	rm -f "$work/display"
	Xvfb -displayfd 3 -nolisten tcp -noreset -screen 0 1366x768x24 "$@" 3>"$work/display" >/dev/null 2>&1 &
	started+=($!)
	soon test -s "$work/display"
	DISPLAY=:$(cat "$work/display")
	export DISPLAY
}
