#!/bin/sh
# Checks this dossier with OpenSSL and the standard Unix tools. It changes nothing, and uses no network.
#
#   sh check.sh [TRUSTED.pem]
#
# TRUSTED.pem holds the authority's certificates, which you got from eHealth yourself. Without it the script takes
# authority.pem, which came with the dossier, and prints the fingerprints that you then have to compare.
#
# Exit code: 0 all is as it should be; 1 a file was changed or an entry is not proven; 2 the check could not start.

export LC_ALL=C
command -v openssl >/dev/null || { echo "OpenSSL is not installed." >&2; exit 2; }
case $1 in
"") trusted=authority.pem ;;
/* | ?:*) trusted=$1 ;;
*) trusted=$PWD/$1 ;;
esac
cd "$(dirname "$0")" || exit 2
if [ -n "$1" ] && ! grep -q 'BEGIN CERTIFICATE' "$trusted" 2>/dev/null; then
	echo "$1 is not a PEM file with certificates." >&2
	exit 2
fi

faults=0 proven=0 unproven=0 withheld=0 renewed=0 sandbox=0

# Names each file that is not as SHA256SUMS lists it.
changed_files() {
	find . -type f ! -name SHA256SUMS ! -name .DS_Store ! -name Thumbs.db ! -name desktop.ini ! -name '._*' \
		-exec openssl dgst -sha256 -r {} + | sed 's| \*\./| *|' | awk '
		BEGIN { while ((getline line <"SHA256SUMS") > 0) listed[substr(line, 67)] = substr(line, 1, 64) }
		{ name = substr($0, 67) }
		!(name in listed) { print (name ~ /\// ? "ADDED: " : "NOT PART OF THE DOSSIER: ") name; next }
		listed[name] != $1 { print "CHANGED: " name }
		{ delete listed[name] }
		END { for (name in listed) print "MISSING: " name }'
	for file in entries/*; do echo "$file"; done | awk '
		BEGIN { while ((getline <"index.txt") > 0) indexed[$3] = 1 }
		$0 != "entries/*" && !($0 in indexed) { print "NOT IN index.txt: " $0 }'
}

# Prints a token's time in seconds since 1970. Its certificate had to be valid then, not today.
token_time() {
	openssl ts -reply -in "$1" -token_in -text 2>/dev/null | awk '/^Time stamp:/ {
		month = (index("JanFebMarAprMayJunJulAugSepOctNovDec", $3) + 2) / 3; year = $6; split($5, clock, ":")
		if (month < 3) { month += 12; year-- }
		days = 365 * year + int(year / 4) - int(year / 100) + int(year / 400) + int((153 * (month - 3) + 2) / 5) + $4 - 719469
		printf "%.0f\n", days * 86400 + clock[1] * 3600 + clock[2] * 60 + int(clock[3]); exit }'
}

# Steps 1 and 2: a trusted authority signed the token, and the token is for this bag. Prints why not.
check_bag() {
	data=bags/bag-$1.xml token=tokens/token-$1.tst
	[ -f "$data" ] && [ -f "$token" ] || { echo "$data or $token is missing"; return; }
	at=$(token_time "$token")
	[ -n "$at" ] || { echo "OpenSSL cannot read $token"; return; }
	openssl ts -verify -data "$data" -in "$token" -token_in -CAfile "$trusted" -untrusted authority.pem \
		-partial_chain -attime "$at" >/dev/null 2>&1 || echo "$token is not a trusted token for $data"
}

# Prints "id hash" for each entry that a bag lists, in the guide's shape or in the older one.
list_bag() {
	tr -d ' \t\r\n\000' <"bags/bag-$1.xml" | awk 'BEGIN { RS = "<"; FS = ">" }
		{ tag = $1; sub(/[A-Za-z0-9]*:/, "", tag) }
		tag == "Hash" { hash = length($2) == 64 ? tolower($2) : $2 }
		tag == "ID" || tag == "Ref" { id = $2 }
		tag == "/BagEntry" || tag == "/JournalEntry" { print id, hash; id = hash = "" }'
}

# Step 3: the bag lists the hash of this entry, in base64 or in hexadecimal. Prints why not.
check_entry() {
	case $2 in entries/entry-"$1".*) ;; *) echo "index.txt names another entry's file"; return ;; esac
	[ -f "$2" ] || { echo "$2 is missing"; return; }
	case "$listed" in *"|$1 $(openssl dgst -sha256 -binary "$2" | openssl base64)|"*) return ;; esac
	case "$listed" in *"|$1 $(openssl dgst -sha256 -r "$2" | cut -c1-64)|"*) return ;; esac
	echo "$2 does not have the hash that bags/bag-$bag.xml lists for it"
}

for file in SHA256SUMS index.txt; do
	[ -f $file ] || { echo "MISSING: $file"; exit 1; }
done
changed=$(changed_files)
[ -z "$changed" ] || echo "$changed"
# A file of your own beside the dossier's is named, but is no fault.
! echo "$changed" | grep -Eq '^(ADDED|CHANGED|MISSING|NOT IN)' || faults=1

checked_bag=
while read -r entry bag file || [ -n "$entry" ]; do
	case $file in
	withheld)
		echo "NOT CHECKED: entry $entry is withheld, as it is also about other patients"
		withheld=$((withheld + 1))
		continue
		;;
	lost) why="the hospital's archive has lost it" ;;
	unproven) why="its proof failed at the hospital" ;;
	*)
		if [ "bag $bag" != "$checked_bag" ]; then
			checked_bag="bag $bag" bag_fault=$(check_bag "$bag")
			[ -n "$bag_fault" ] || listed="|$(list_bag "$bag" | tr '\n' '|')"
			[ ! -f "renewals/renewals-$bag.ers" ] || renewed=$((renewed + 1))
			! grep -qs 'tsdesk sandbox' "tokens/token-$bag.tst" || sandbox=1
		fi
		why=${bag_fault:-$(check_entry "$entry" "$file")}
		;;
	esac
	if [ -n "$why" ]; then
		echo "NOT PROVEN: entry $entry: $why"
		unproven=$((unproven + 1))
	else
		proven=$((proven + 1))
	fi
done <index.txt

[ $faults != 0 ] || echo "Fingerprint of the dossier: $(openssl dgst -sha256 -r SHA256SUMS | cut -c1-64)"
[ $renewed = 0 ] || echo "NOT CHECKED: the renewals of $renewed bags, which OpenSSL cannot read. tsdesk check-proof can."
[ $proven = 0 ] || echo "NOT CHECKED: whether a certificate was revoked. tsdesk check-proof can."
[ $sandbox = 0 ] || echo "SANDBOX: these tokens come from a practice authority and have no legal value."
if [ -z "$1" ] && [ $proven != 0 ]; then
	echo "These certificates came with the dossier. Nothing is proven unless eHealth publishes the same fingerprints:"
	certificates=$(grep -c 'BEGIN CERTIFICATE' authority.pem)
	while [ "$certificates" -gt 0 ]; do
		awk -v n="$certificates" '/BEGIN CERTIFICATE/ { i++ } i == n' authority.pem | openssl x509 -noout -subject -fingerprint -sha256
		certificates=$((certificates - 1))
	done
fi
echo "Entries proven: $proven. Not proven: $unproven. Withheld: $withheld."
if [ $faults != 0 ] || [ $unproven != 0 ]; then
	echo "FAILED"
	exit 1
fi
echo "OK"
