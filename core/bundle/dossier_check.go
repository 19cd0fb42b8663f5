package bundle

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"time"

	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Item is the outcome for one entry of a dossier.
type Item struct {
	Entry, Bag int64
	File       string        // empty when the dossier does not hold the entry
	Result     verify.Result // NotChecked for an entry that was withheld
	Why        say.Text      // it is not proven, or not in the dossier
	Stamped    time.Time     // what its token states
}

// ItemOf sums up a proof.
func ItemOf(p verify.Proof) Item {
	item := Item{Entry: p.EntryID, Bag: p.BagID, Result: verify.Passed, Stamped: p.Time()}
	steps := p.AllSteps()
	for _, result := range []verify.Result{verify.Failed, verify.NotChecked} {
		if i := slices.IndexFunc(steps, func(s verify.Step) bool { return s.Result == result }); i >= 0 {
			item.Result, item.Why = verify.Failed, steps[i].Sentence
			break
		}
	}
	return item
}

// Lost gives the item for an entry that the archive no longer holds.
func (i Item) Lost() Item {
	i.Result, i.Why = verify.Failed, say.T("The hospital's archive has lost this entry.")
	return i
}

// Withheld gives the item for an entry whose bytes were kept out of the dossier. One that had failed stays so.
func (i Item) Withheld() Item {
	if i.Result != verify.Failed {
		i.Result = verify.NotChecked
	}
	i.Why = say.Join(" ", i.Why, say.T("This entry is also about other patients, so its file is not in the dossier. The pharmacist can show its proof."))
	return i
}

// Word names the item's result.
func (i Item) Word() say.Text {
	switch i.Result {
	case verify.Passed:
		return say.T("Proven")
	case verify.Failed:
		return say.T("Not proven")
	}
	return say.T("Withheld")
}

// Tally counts the entries of a dossier by their results.
type Tally struct{ Proven, NotProven, Withheld int }

// Count adds an item.
func (t *Tally) Count(i Item) {
	switch i.Result {
	case verify.Passed:
		t.Proven++
	case verify.Failed:
		t.NotProven++
	default:
		t.Withheld++
	}
}

// Total gives the number of entries.
func (t Tally) Total() int { return t.Proven + t.NotProven + t.Withheld }

// Sentence gives the tally in words.
func (t Tally) Sentence() say.Text {
	var withheld say.Text
	if t.Withheld > 0 {
		withheld = say.N(t.Withheld, "%d entry is withheld, as it is also about other patients.", "%d entries are withheld, as they are also about other patients.")
	}
	switch {
	case t.Total() == 0:
		return say.T("The dossier holds no entries.")
	case t.NotProven > 0:
		return say.Join(" ", say.N(t.NotProven, "%d entry of %d is not proven.", "%d entries of %d are not proven.", t.Total()), withheld)
	case t.Proven == 0:
		return withheld
	}
	return say.Join(" ", say.N(t.Proven, "%d entry is proven: it existed, exactly as it is, when it was stamped.",
		"%d entries are proven: each existed, exactly as it is, when it was stamped."), withheld)
}

// Checked is the outcome for a whole dossier.
type Checked struct {
	Tally
	Faults     []say.Text // each names a file that was changed, added or removed
	Revocation []say.Text // for each signer, whether it is revoked or that this was not checked
	Sandbox    bool       // a token is a sandbox's, and has no legal value
}

// Failed reports whether a file was changed or an entry is not proven.
func (c Checked) Failed() bool { return len(c.Faults) > 0 || c.NotProven > 0 }

// Sentence gives the conclusion.
func (c Checked) Sentence() say.Text {
	switch {
	case len(c.Faults) == 0:
		return c.Tally.Sentence()
	case c.NotProven == 0:
		return say.T("The dossier was changed after it was made.")
	}
	return say.Join(" ", say.T("The dossier was changed after it was made."), c.Tally.Sentence())
}

// Check compares each file with its checksum, and takes the steps of the proof for each entry. It passes each outcome to
// visit, with the entry's bytes. The certificates in the dossier earn no trust. It fails only when ctx ends.
func (d *Dossier) Check(ctx context.Context, checker *token.Checker, visit func(Item, []byte)) (Checked, error) {
	c := Checked{Faults: slices.Concat(d.faults, d.changedFiles(ctx))}
	var shared verify.Evidence
	var lists Lists
	noted := false // the lists have seen this bag
	for i, line := range d.lines {
		if ctx.Err() != nil {
			break
		}
		if i == 0 || line.bag != shared.BagID {
			shared, noted = d.bagEvidence(line.bag), false
		}
		item, p := d.judge(line, shared, checker)
		if !noted && p.Token != nil {
			lists.Note(p, checker)
			noted = true
		}
		c.Count(item)
		c.Sandbox = c.Sandbox || p.Sandbox
		visit(item, p.Entry)
	}
	c.Revocation = lists.Reasons()
	return c, ctx.Err()
}

func (d *Dossier) judge(line indexLine, shared verify.Evidence, checker *token.Checker) (Item, verify.Proof) {
	absent := Item{Entry: line.entry, Bag: line.bag}
	switch line.file {
	case lostMark:
		return absent.Lost(), verify.Proof{}
	case withheldMark:
		return absent.Withheld(), verify.Proof{}
	case unprovenMark:
		absent.Result, absent.Why = verify.Failed, say.T("Its proof failed at the hospital. Its file is not in the dossier, as it may be about other patients.")
		return absent, verify.Proof{}
	}
	evidence, err := d.withEntry(shared, line)
	if err != nil {
		absent.Result, absent.Why = verify.Failed, d.unreadable(line.file, err)
		return absent, verify.Proof{}
	}
	p := verify.Prove(evidence, checker)
	item := ItemOf(p)
	item.File = line.file
	return item, p
}

// Evidence gives what the proof of one of the dossier's entries needs, unchecked.
func (d *Dossier) Evidence(item Item) (verify.Evidence, error) {
	return d.withEntry(d.bagEvidence(item.Bag), indexLine{item.Entry, item.Bag, item.File})
}

// changedFiles names the files that are not as the checksums have them, and entries that the index passes over.
func (d *Dossier) changedFiles(ctx context.Context) (faults []say.Text) {
	if d.sums == nil {
		return nil // which is a fault already
	}
	for _, key := range slices.Sorted(maps.Keys(d.sums)) {
		if ctx.Err() != nil {
			return nil
		}
		listed, sum := d.sums[key], sha256.New()
		if err := d.files.copy(sum, key, maxDocumentSize); err != nil {
			if fault := d.unreadable(listed.path, err); !slices.ContainsFunc(d.faults, func(t say.Text) bool { return t.String() == fault.String() }) {
				faults = append(faults, fault)
			}
		} else if hex.EncodeToString(sum.Sum(nil)) != listed.sum {
			faults = append(faults, say.T("%s was changed: it does not have its checksum in %s.", say.Excerpt(listed.path, 80), sumsFile))
		}
	}
	indexed := map[string]bool{}
	for _, line := range d.lines {
		indexed[keyOf(line.file)] = true
	}
	for _, key := range slices.Sorted(maps.Keys(d.files)) {
		_, listed := d.sums[key]
		if name := say.Excerpt(d.files[key].Name, 80); !listed && key != keyOf(sumsFile) {
			faults = append(faults, say.T("%s was added: %s does not list it.", name, sumsFile))
		} else if strings.HasPrefix(key, "entry-") && !indexed[key] && len(d.faults) == 0 {
			faults = append(faults, say.T("%s was added: %s does not list it.", name, indexFile))
		}
	}
	return faults
}
