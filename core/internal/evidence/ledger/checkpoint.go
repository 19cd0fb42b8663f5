package ledger

import (
	"context"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/store"
	"tsdesk/core/trust"
)

// A checkpoint is the state of the archive's records up to some bag, so that reading costs only what came after. The
// signer keeps it on the archive's shelf, signed with the hospital's key. It is no evidence: one that is gone, does not
// hold or no longer fits the archive is worked out again.
type checkpoint struct {
	Format     int
	Owner      store.Owner
	Made       time.Time
	Through    int64    // the last bag that it covers
	Serial     string   // of the stamp on that bag
	Recoveries int64    // a recovery may add to the bags that it covers
	Kept       bag.Link // the trail's copies up to this record are all among its records
	Mirrored   int      // and the trail has so many of State.Lasting
	State      *State

	shelf      string // the edition on the shelf when this was worked out from it
	shelfBag   int64  // and the Through of that value
	hasChanged bool   // in more than Through, since then
	expected   []ID   // the newest records of the checkpoint that this one replaces
}

const (
	checkpointName   = "archive.ledger"
	editionName      = "archive.ledger-edition" // changes with it, and is quick to ask for
	checkpointFormat = 1
	fromTheStart     = math.MinInt64
	// saveAfter is how many bags without a record pass before a checkpoint is stored again.
	saveAfter = 50
)

// startOver gives a checkpoint that covers nothing. It keeps what only this one may know.
func (c *checkpoint) startOver() *checkpoint {
	expected := slices.Concat(c.expected, c.State.Newest)
	return &checkpoint{Through: fromTheStart, State: &State{Start: c.State.Start}, shelf: c.shelf, hasChanged: true, expected: expected}
}

func (c *checkpoint) fits(g store.Gained, now time.Time) bool {
	return c.Through == fromTheStart || c.Serial == g.Serial && c.Recoveries == g.Recoveries && !c.Made.After(now.Add(ClockSlack))
}

func (l *Ledger) remember(c *checkpoint) {
	l.remembering.Lock()
	defer l.remembering.Unlock()
	l.remembered = c
}

func (l *Ledger) recall() *checkpoint {
	l.remembering.Lock()
	defer l.remembering.Unlock()
	return l.remembered
}

// sinceCheckpoint gives the newest checkpoint that fits the archive, and what the archive has gained since.
func (l *Ledger) sinceCheckpoint(ctx context.Context, archive *store.Archive) (c *checkpoint, gained store.Gained, err error) {
	if c = l.recall(); c != nil {
		gained, err = askSince(ctx, archive, c)
	}
	if err == nil && (c == nil || c.shelf != gained.Shelf[0]) {
		if c, err = l.load(ctx, archive); err == nil {
			gained, err = askSince(ctx, archive, c)
		}
		if err == nil {
			c = new(*c)
			c.shelf = gained.Shelf[0]
			l.remember(c)
		}
	}
	if err == nil && !c.fits(gained, l.options.Now()) {
		c = c.startOver()
		gained, err = askSince(ctx, archive, c)
	}
	return c, gained, err
}

func askSince(ctx context.Context, archive *store.Archive, c *checkpoint) (store.Gained, error) {
	return store.Since{Bag: c.Through, Types: types, Shelf: [2]string{editionName, outboxName}}.Ask(ctx, archive)
}

// load reads the stored checkpoint. Its three lines are the signature and the certificate in base64, and the JSON.
func (l *Ledger) load(ctx context.Context, archive *store.Archive) (*checkpoint, error) {
	text, err := store.ArchiveShelf(archive).Get(ctx, checkpointName)
	c, signer := readSigned(text)
	usable := c != nil && c.Format == checkpointFormat && c.Owner == l.options.Owner && c.State != nil
	if keys := l.keyring(nil); !usable || !keys.has(ctx, signer) {
		fresh := &checkpoint{Through: fromTheStart, State: &State{}, hasChanged: true}
		if usable { // the hospital may have lost all memory of that key, and its records must not vanish with it
			fresh.expected = c.State.Newest
		}
		c = fresh
	}
	c.shelf, c.shelfBag = editionOf(text), c.Through
	return c, err
}

func editionOf(text string) string {
	signature, _, _ := strings.Cut(text, "\n")
	return IDOf([]byte(signature)).String()
}

// readSigned gives a checkpoint with the fingerprint of its signer, or nil when its signature does not hold.
func readSigned(text string) (c *checkpoint, signer string) {
	lines := strings.SplitN(text, "\n", 3)
	if len(lines) != 3 {
		return nil, ""
	}
	signature, _ := base64.StdEncoding.DecodeString(lines[0]) // what is damaged then fails to hold
	der, _ := base64.StdEncoding.DecodeString(lines[1])
	cert, err := x509.ParseCertificate(der)
	if body := []byte(lines[2]); err != nil || !xmlsig.ValueHolds(cert.PublicKey, body, signature) || json.Unmarshal(body, &c) != nil {
		return nil, ""
	}
	return c, trust.Fingerprint(cert)
}

// save stores the checkpoint that this process has come to, if that saves later readers work.
func (l *Ledger) save(ctx context.Context, archive *store.Archive) error {
	remembered := l.recall()
	if remembered == nil || l.ofCopy || archive.ReadOnly() || !remembered.isWorthSaving() {
		return nil
	}
	identity, err := l.options.Identity()
	if err != nil {
		return err
	}
	c := *remembered
	c.Format, c.Owner = checkpointFormat, l.options.Owner
	body, err := json.Marshal(c)
	if err != nil {
		return err
	}
	signature, err := xmlsig.Value(identity.Key, body)
	if err != nil {
		return err
	}
	encode := base64.StdEncoding.EncodeToString
	text := encode(signature) + "\n" + encode(identity.Certificate.Raw) + "\n" + string(body)
	edition := editionOf(text)
	for _, value := range [][2]string{{checkpointName, text}, {editionName, edition}} {
		if err := store.ArchiveShelf(archive).Update(ctx, value[0], func(string) (string, error) { return value[1], nil }); err != nil {
			return err
		}
	}
	c.shelf, c.shelfBag, c.hasChanged = edition, c.Through, false
	l.remember(&c)
	return nil
}

func (c *checkpoint) isWorthSaving() bool {
	return c.hasChanged || c.Through > max(c.shelfBag, 0)+saveAfter
}
