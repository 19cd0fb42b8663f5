.PHONY: soak race fuzz bench

# Kills the real signer 200 times while another process inserts entries, and the service 200 times while
# sources hand in over HTTP, MLLP and a drop folder.
soak:
	@scripts/need sqlite3
	go test -count=1 -v -timeout 30m ./e2e/crash -run 'TestKilledAtRandom|TestKilledWhileSourcesHandIn' -kills 200

# The tamper and crash tests under the race detector.
race:
	@scripts/need gcc
	go test -race -timeout 30m ./core/sign ./core/verify ./core/desk

# Every fuzz target, for FUZZTIME each.
FUZZTIME ?= 10s
fuzz:
	@set -e; grep -roE --include='*_test.go' '^func Fuzz\w+' . | while IFS=': ' read -r file _ name; do \
		echo "$$file $$name"; go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s | tail -n 20 | tee /dev/stderr | grep -q '^ok'; \
	done

bench: build server
	@scripts/need time sqlite3 openssl default-jdk-headless libbcpkix-java libxerial-sqlite-jdbc-java xvfb xauth
	go run ./e2e/bench $(BENCHFLAGS)
	go test ./core/internal/evidence/ledger -run '^$$' -bench ThirtyYears -timeout 0
	go test ./core/review/internal/idlist -run '^$$' -bench Worst -benchtime 1x
