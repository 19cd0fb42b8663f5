package audit_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// ward is a hospital whose pharmacist is "pia" and whose steward is "sam".
type ward struct {
	*hospital.Hospital
	t *testing.T
}

func newWard(t *testing.T) ward {
	w := ward{hospital.New(t, monday), t}
	w.set("sam", config.KeyPharmacist, "pia", config.KeySteward, "sam")
	w.waiting("")
	return w
}

func (w ward) as(account string) *audit.Trail {
	trail := audit.Open(testkit.Need(config.Load(w.Dir, nil))(w.t), audit.Options{Now: w.Clock, Account: account})
	w.t.Cleanup(func() { testkit.Check(w.t, trail.Close()) })
	return trail
}

func (w ward) change(account string, do func() error) {
	w.t.Helper()
	unrecorded, err := audit.ChangeWith(w.t.Context(), w.Dir, audit.Options{Now: w.Clock, Account: account}, do)
	testkit.Check(w.t, err)
	testkit.Check(w.t, unrecorded)
}

func (w ward) set(account string, pairs ...string) {
	w.t.Helper()
	w.change(account, func() error { return w.save(pairs...) })
}

func (w ward) save(pairs ...string) error {
	var settings []config.Setting
	for i := 0; i < len(pairs); i += 2 {
		settings = append(settings, config.Setting{Key: pairs[i], Value: pairs[i+1]})
	}
	return config.Save(w.Dir, settings...)
}

func (w ward) trustStranger() error {
	if err := os.MkdirAll(w.Config.Trust.AddedDir, 0o700); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(w.Config.Trust.AddedDir, "other.pem"), foreign().root, 0o600)
}

// waiting checks that one change waits, with each of these phrases, and gives its number. "" stands for none.
func (w ward) waiting(phrases ...string) int64 {
	w.t.Helper()
	custody := w.as("visitor").Custody(w.t.Context())
	if !custody.Trouble.IsZero() || len(custody.Changes) != min(len(phrases[0]), 1) {
		w.t.Fatalf("waiting: %v", custody)
	} else if phrases[0] == "" {
		return 0
	}
	c := custody.Changes[0]
	for _, phrase := range phrases {
		if text := fmt.Sprint(c.What, " ", c.Next); !strings.Contains(text, phrase) {
			w.t.Fatalf("%q is not in %q", phrase, text)
		}
	}
	return c.ID
}

func (w ward) acknowledges(account string, id int64, allowed bool) {
	w.t.Helper()
	trail := w.as(account)
	offered := false
	for _, c := range trail.Custody(w.t.Context()).Changes {
		offered = offered || c.ID == id && c.Mine
	}
	err := trail.Acknowledge(w.t.Context(), id)
	if offered != allowed || (err == nil) != allowed || err != nil && fault.KindOf(err) != fault.KindFailed {
		w.t.Fatalf("%s: offered %v, and gave %v", account, offered, err)
	}
}

func TestAChangeWaitsForTheOtherCustodian(t *testing.T) {
	for phrase, do := range map[string]func(ward) error{
		"Added to the trust store": ward.trustStranger,
		"Gone from the trust store": func(w ward) error {
			return os.WriteFile(w.Config.Trust.Path, foreign().root, 0o600)
		},
		"client id changed from sandbox-hospital (sandbox) to other": func(w ward) error { return w.save(config.KeyClientID, "other") },
		"archive changed from archive.db to second.db":               func(w ward) error { return w.save(config.KeyArchiveURL, "second.db") },
	} {
		w := newWard(t)
		w.change("sam", func() error { return do(w) })
		id := w.waiting(phrase, "Done by sam", "the pharmacist (pia)")
		w.acknowledges("sam", id, false)
		w.acknowledges("visitor", id, false)
		w.acknowledges(`WARD\Pia`, id, true)
		w.waiting("")
	}
}

func TestAChangeByHandNeedsBoth(t *testing.T) {
	w := newWard(t)
	running := w.as("service")
	running.Custody(t.Context())
	file := filepath.Join(w.Dir, "be.ehealth.technicalconnector.properties")
	original := testkit.Read(t, file)
	testkit.Check(t, os.WriteFile(file, bytes.Replace(original, []byte("sandbox-hospital"), []byte("edited"), 1), 0o600))
	if changes := running.Custody(t.Context()).Changes; len(changes) != 1 || changes[0].By != "" {
		t.Fatalf("a running process sees %v", changes)
	}
	id := w.waiting("to edited", "outside tsdesk", "(pia)", "(sam)")
	w.acknowledges("sam", id, true)
	w.acknowledges("sam", id, false)
	w.waiting("(pia)")
	w.acknowledges("pia", id, true)
	w.waiting("")

	testkit.Check(t, os.WriteFile(file, original, 0o600))
	w.waiting("from edited")
}

func TestAChangeByHandIsNotPutOnTheNextAuthor(t *testing.T) {
	w := newWard(t)
	testkit.Check(t, w.trustStranger())
	w.set("pia", config.KeySignInterval, "2m", config.KeyMailPassword, "hunter2")
	w.waiting("outside tsdesk", "(pia)")
	r := testkit.Need(w.as("visitor").List(t.Context(), audit.Filter{}, 1))(t)[0]
	if r.Kind != audit.Settings || r.Account != "pia" || r.Detail.String() != "java.mail.password=********; sign.interval=2m" {
		t.Errorf("%s by %s: %s", r.Kind, r.Account, r.Detail)
	}
}

func TestAThirdPersonsChangeNeedsBoth(t *testing.T) {
	w := newWard(t)
	w.change("root", w.trustStranger)
	id := w.waiting("Done by root", "(pia)", "(sam)")
	w.acknowledges("pia", id, true)
	w.waiting("(sam)")
}

func TestNamingAnAccompliceDoesNotHelpForAMonth(t *testing.T) {
	w := newWard(t)
	w.set("sam", config.KeyPharmacist, "sam2", config.KeyClientID, "other")
	id := w.waiting("the pharmacist changed from pia to sam2", "(pia)")
	w.acknowledges("sam2", id, false)
	w.Advance(30 * 24 * time.Hour)
	w.acknowledges("sam2", id, true)
	w.waiting("")
}

func TestOneAccountIsNeverBothCustodians(t *testing.T) {
	w := ward{hospital.New(t, monday), t}
	w.waiting("")
	w.change("sam", w.trustStranger)
	id := w.waiting("has to name the account of the pharmacist")
	w.set("sam", config.KeyPharmacist, "sam", config.KeySteward, "SAM")
	w.acknowledges("sam", id, false)
	if w.as("sam").Custody(t.Context()).Named {
		t.Error("one account counts as two custodians")
	}
	w.waiting("has to name the account of the IT steward")
}

func TestDatabaseRightsDoNotSettleAChange(t *testing.T) {
	w := newWard(t)
	w.change("sam", w.trustStranger)
	id := w.waiting("Done by sam")

	forger := audit.Open(testkit.Need(config.Load(w.Dir, nil))(t), audit.Options{Now: w.Clock, Account: "pia",
		Identity: func() (*credential.Identity, error) { return foreign().identity, nil }})
	testkit.Check(t, forger.Acknowledge(t.Context(), id))
	testkit.Check(t, forger.Close())
	w.waiting("Done by sam")

	tamper(t, w.Hospital, `UPDATE TSDESK_AUDIT SET Kind = 'view' WHERE Id = ?`, id)
	w.waiting("Added to the trust store", "outside tsdesk")
}

func TestMovingTheFolderIsNoChange(t *testing.T) {
	w := newWard(t)
	ward{w.Copy(t), t}.waiting("")
}

func TestAChangeGoesAheadWithoutTheTrail(t *testing.T) {
	w := newWard(t)
	unrecorded, err := audit.Change(t.Context(), w.Dir, func() error { return w.save(config.KeyCredentialsPassword, "wrong") })
	if err != nil || unrecorded == nil || testkit.Need(config.Load(w.Dir, nil))(t).Credentials.Password != "wrong" {
		t.Errorf("unrecorded %v, error %v", unrecorded, err)
	}
}

func TestSameAccount(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{`A\an`, `a\AN`}: true, {`A\an`, "an"}: true, {"an", `A\an`}: true, {`A\an`, `B\an`}: false, {"an", "jan"}: false, {"", ""}: false,
	} {
		if audit.SameAccount(pair[0], pair[1]) != want {
			t.Errorf("%q: not %v", pair, want)
		}
	}
}

func TestKeepingEntriesShorterWaitsForTheOtherCustodian(t *testing.T) {
	for key, c := range map[string]struct{ shorter, longer, says string }{
		config.KeyRetentionYears:    {"10", "30", "lowered from 30 to 10"},
		config.KeyRetentionPlainAge: {"true", "false", "for their own age"},
	} {
		w := newWard(t)
		w.set("sam", key, c.shorter)
		id := w.waiting(c.says)
		w.acknowledges("sam", id, false)
		w.acknowledges("pia", id, true)
		w.set("sam", key, c.longer)
		w.waiting("")
	}
}
