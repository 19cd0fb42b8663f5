package ways_test

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/sources"
	"tsdesk/internal/testkit"
)

var seeds = flag.Uint64("seeds", 3, "how many histories the property test of senders deals out")

// plan is what one connection sends, and what has to become of it.
type plan struct {
	source   string
	overHTTP bool
	stream   string
	stored   []string
	answers  []string // control ids, or statuses
	refused  int64    // for good, or lost
	deferred int64
	stalls   bool // it stays open in the middle of an entry
}

// size gives that of a note: mostly small, and at times one that does not stay in memory.
func size(dice *rand.Rand) int {
	if dice.IntN(12) == 0 {
		return dice.IntN(3 << 19)
	}
	return dice.IntN(300)
}

func planMLLP(dice *rand.Rand, source, name string) plan {
	p := plan{source: source}
	for n := range 12 {
		id, asks := fmt.Sprint(name, "-", n), []string{"", "||AL|NE", noAnswer}[dice.IntN(3)]
		m := strings.Replace(message(id, asks), "EPD", source, 1) + "NTE|1||" + strings.Repeat("n", size(dice)) + "\r"
		if dice.IntN(4) == 0 {
			m = utf16(m + "NTE|2||“ċ\u200b”\r")
		}
		if dice.IntN(5) == 0 {
			p.stream += "\x0b" + m[:90+dice.IntN(min(len(m)-90, 9000))]
			p.refused++
		} else {
			p.stream += []string{"", "", "\r\n", "\ufeff", "[sent]\n"}[dice.IntN(5)]
		}
		if p.stream += framed(m); dice.IntN(5) == 0 { // as after an answer that was missed
			p.stream = strings.TrimSuffix(p.stream, "\r") + framed(m)
			if asks != noAnswer {
				p.answers = append(p.answers, id)
			}
		}
		if p.stored = append(p.stored, m); asks != noAnswer {
			p.answers = append(p.answers, id)
		}
	}
	if dice.IntN(2) == 0 {
		p.stream += "\x0b" + strings.Replace(message("last", ""), "EPD", source, 1)
		if p.stalls = dice.IntN(2) == 0; !p.stalls {
			p.refused++
		}
	}
	return p
}

func planHTTP(dice *rand.Rand, source, token, name string) plan {
	p := plan{source: source, overHTTP: true}
	for n := range 12 {
		body := fmt.Sprint(name, "-", n, strings.Repeat("h", size(dice)))
		one := request(token, len(body)) + body
		if dice.IntN(3) == 0 {
			one = strings.Replace(request(token, 0), "Content-Length: 0", "Transfer-Encoding: chunked", 1) +
				fmt.Sprintf("1\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n", body[:1], len(body)-1, body[1:])
		}
		p.stream, p.stored, p.answers = p.stream+one, append(p.stored, body), append(p.answers, "201")
		switch dice.IntN(6) {
		case 0:
			p.stream, p.answers = p.stream+one, append(p.answers, "200")
		case 1:
			p.stream, p.answers, p.refused = p.stream+request(token, 0), append(p.answers, "400"), p.refused+1
		}
	}
	if dice.IntN(2) == 0 {
		p.stream += request(token, 4<<20) + strings.Repeat("h", size(dice))
		if p.stalls = dice.IntN(2) == 0; !p.stalls {
			p.answers, p.deferred = append(p.answers, "408"), 1
		}
	}
	return p
}

var (
	acknowledged = regexp.MustCompile(`MSA\|[AC]A\|([^|\r]*)|MSA\|(..)`)
	answered     = regexp.MustCompile(`HTTP/1.1 (\d+)()`)
)

// play sends a plan in pieces, with pauses, and gives the answers.
func (p plan) play(dice *rand.Rand, l link) (answers []string) {
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(func() {
		for rest := p.stream; rest != ""; {
			n := min(len(rest), 1+dice.IntN([]int{3, 200, 200, 70_000}[dice.IntN(4)]))
			if i := strings.IndexAny(rest[:n], "\x0b\x1c"); i >= 0 && dice.IntN(2) == 0 {
				n = i + 1
			}
			if _, err := io.WriteString(l.conn, rest[:n]); err != nil {
				l.t.Error(err)
				return
			}
			if rest = rest[n:]; dice.IntN(8) == 0 {
				time.Sleep(time.Duration(dice.IntN(80)) * time.Millisecond)
			}
		}
		if !p.stalls {
			l.closeWrite()
		}
	})
	pattern := acknowledged
	if p.overHTTP {
		pattern = answered
	}
	for !p.stalls || len(answers) < len(p.answers) {
		line, err := l.in.ReadString('\r')
		if m := pattern.FindStringSubmatch(line); m != nil {
			answers = append(answers, m[1]+m[2])
		}
		if err != nil {
			break
		}
	}
	return answers
}

// Several sources at once cut, join, repeat, break off and stall their frames and requests.
func TestEveryWholeMessageIsStoredOnceOrRefusedAndCounted(t *testing.T) {
	t.Parallel()
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s, dice := start(t), rand.New(rand.NewPCG(seed, 0))
			var plans []plan
			names := []string{"lab", "mirth", "theatre"}
			for _, source := range names {
				token := testkit.Must(s.Sources().Add(t.Context(), source, s.status("wards").Settings))
				plans = append(plans, planMLLP(dice, source, source+"1"), planMLLP(dice, source, source+"2"),
					planHTTP(dice, source, token, source))
			}
			var senders sync.WaitGroup
			var want []string
			counts := map[string]sources.Status{}
			for i, p := range plans {
				dial := s.dial
				if p.overHTTP {
					dial = s.dialHTTP
				}
				l := dial()
				senders.Go(func() {
					if got := p.play(rand.New(rand.NewPCG(seed, uint64(i+1))), l); !slices.Equal(got, p.answers) {
						t.Errorf("connection %d got %q, want %q", i, got, p.answers)
					}
				})
				want = append(want, p.stored...)
				sum := counts[p.source]
				counts[p.source] = sources.Status{
					Today: sum.Today + len(p.stored), Refused: sum.Refused + p.refused, Deferred: sum.Deferred + p.deferred,
				}
			}
			senders.Wait()
			for source, want := range counts {
				var got sources.Status
				testkit.Await(t, "the counts of "+source, func() bool {
					got = s.status(source)
					return got.Today >= want.Today && got.Refused >= want.Refused && got.Deferred >= want.Deferred
				})
				if got.Today != want.Today || got.Refused != want.Refused || got.Deferred != want.Deferred {
					t.Errorf("%+v, want %+v", got, want)
				}
			}
			if got := s.waiting(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
				t.Errorf("%d entries are stored, which are not the %d that were sent", len(got), len(want))
			}
		})
	}
}
