//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/setup"
	"tsdesk/core/store"
	"tsdesk/core/verify"
)

// A large hospital's day.
const (
	entriesADay   = 10_000
	bagsADay      = 288
	prescribers   = 400
	entriesAStay  = 10  // each patient gets about this many prescriptions
	patientsInBed = 800 // and this many patients get them side by side
)

// site is a settings folder with some days of history.
type site struct {
	dir  string
	days int
}

func (s site) entries() int { return s.days * entriesADay }

func (s site) archive() string { return filepath.Join(s.dir, "archive.db") }

// backups holds one full backup, of a day before the history's end.
func (s site) backups() string { return filepath.Join(s.dir, "backups") }

// finished is written last, and its time is that of the history's end.
func (s site) finished() string { return filepath.Join(s.dir, "finished") }

func (s site) open(ctx context.Context, now func() time.Time) (*desk.Desk, error) {
	settings, err := config.Load(s.dir, nil)
	if err != nil {
		return nil, err
	}
	return desk.Open(ctx, settings, desk.Options{Now: now})
}

// generate lives through the days up to now: a sign run every five minutes, and a verification and a sign-off daily.
func (s site) generate(ctx context.Context) (err error) {
	if _, err := os.Stat(s.finished()); err == nil {
		return nil
	}
	if err := errors.Join(os.RemoveAll(s.dir), setup.Sandbox(s.dir, "Fictional General Hospital")); err != nil {
		return err
	}
	runs, end := s.days*bagsADay, time.Now()
	var clock atomic.Int64
	d, err := s.open(ctx, func() time.Time { return time.UnixMilli(clock.Load()) })
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Close()) }()
	random := rand.New(rand.NewPCG(1, 1))
	for run := range runs {
		clock.Store(end.Add(time.Duration(run+1-runs) * 5 * time.Minute).UnixMilli())
		var entries []store.Entry
		for n := run * entriesADay / bagsADay; n < (run+1)*entriesADay/bagsADay; n++ {
			content := prescription(n/entriesAStay+random.IntN(patientsInBed), random.IntN(prescribers), n, d.Now())
			entries = append(entries, store.Entry{Type: store.TypeKMEHR, Content: content})
		}
		if _, err := d.Add(ctx, entries...); err != nil {
			return err
		}
		if _, err := d.Sign(ctx, nil); err != nil {
			return err
		}
		if _, err := d.Catalogue(ctx, nil); err != nil { // as the service does
			return err
		}
		if run == runs-bagsADay-1 {
			if _, err := d.Backup(ctx, s.backups(), nil); err != nil {
				return err
			}
		}
		if run%bagsADay == bagsADay*3/4 {
			log.Printf("making %s: day %d of %d", filepath.Base(s.dir), run/bagsADay+1, s.days)
			if err := reviewDay(ctx, d); err != nil {
				return err
			}
		}
	}
	return errors.Join(os.WriteFile(s.finished(), nil, 0o600), os.Chtimes(s.finished(), end, end))
}

func reviewDay(ctx context.Context, d *desk.Desk) error {
	if _, err := d.Verify(ctx, verify.Request{Period: store.Period{Start: d.Now().Add(-25 * time.Hour)}}); err != nil {
		return err
	}
	_, err := d.SignOff(ctx, review.Statement{})
	return err
}

var syllables = strings.Fields("ba be bo da de di fa fe ga go ka ke la le lo ma me mi na no pa pe ra ri sa so ta te va vo za zé")

// name spells a number, so that every person has a made-up name.
func name(n, length int) string {
	var word string
	for range length {
		word, n = word+syllables[n%len(syllables)], n/len(syllables)
	}
	return strings.ToUpper(word[:1]) + word[1:]
}

func patientName(n int) (given, family string) { return name(n*7, 2), name(n*7919, 4) }

// prescription writes about 3 KB of KMEHR.
func prescription(patient, prescriber, n int, at time.Time) []byte {
	given, family := patientName(patient)
	party := func(id, kind, names string) string {
		return fmt.Sprintf("\n      <hcparty>\n        <id S=\"ID-HCPARTY\" SV=\"1.0\">%s</id>\n        <cd S=\"CD-HCPARTY\" SV=\"1.9\">%s</cd>\n        %s\n      </hcparty>\n    ", id, kind, names)
	}
	hospital := party("00000097", "orghospital", "<name>Fictional General Hospital</name>")
	doctor := party(fmt.Sprintf("0%07d001", prescriber), "persphysician", fmt.Sprintf("<firstname>%s</firstname><familyname>Doc%s</familyname>", name(prescriber, 2), name(prescriber, 3)))
	product := medicineOf(n)
	var doses strings.Builder
	for _, hour := range []string{"08", "14", "20"} {
		fmt.Fprintf(&doses, "\n            <daytime><time>%s:00:00</time></daytime>\n            <quantity><decimal>1</decimal><unit><cd S=\"CD-ADMINISTRATIONUNIT\" SV=\"1.2\">00005</cd></unit></quantity>", hour)
	}
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<kmehrmessage xmlns="http://www.ehealth.fgov.be/standards/kmehr/schema/v1">
  <header>
    <standard><cd S="CD-STANDARD" SV="1.18">20160601</cd></standard>
    <id S="ID-KMEHR" SV="1.0">00000097.%012d</id>
    <date>%[2]s</date><time>%[3]s</time>
    <sender>%[4]s</sender>
    <recipient>%[4]s</recipient>
  </header>
  <folder>
    <id S="ID-KMEHR" SV="1.0">1</id>
    <patient>
      <id S="ID-PATIENT" SV="1.0">0099%07[5]d</id>
      <firstname>%[6]s</firstname>
      <familyname>%[7]s</familyname>
      <birthdate><date>1970-01-01</date></birthdate>
      <sex><cd S="CD-SEX" SV="1.1">unknown</cd></sex>
    </patient>
    <transaction>
      <id S="ID-KMEHR" SV="1.0">1</id>
      <cd S="CD-TRANSACTION" SV="1.9">pharmaceuticalprescription</cd>
      <date>%[2]s</date><time>%[3]s</time>
      <author>%[8]s</author>
      <iscomplete>true</iscomplete><isvalidated>true</isvalidated>
      <heading>
        <id S="ID-KMEHR" SV="1.0">1</id>
        <cd S="CD-HEADING" SV="1.2">prescription</cd>
        <item>
          <id S="ID-KMEHR" SV="1.0">1</id>
          <cd S="CD-ITEM" SV="1.9">medication</cd>
          <content><medicinalproduct><intendedcd S="CD-DRUG-CNK" SV="LOCALDB">%[10]s</intendedcd><intendedname>%[11]s</intendedname></medicinalproduct></content>
          <beginmoment><date>%[2]s</date></beginmoment>
          <lifecycle><cd S="CD-LIFECYCLE" SV="1.7">prescribed</cd></lifecycle>
          <quantity><decimal>1</decimal></quantity>
          <frequency><periodicity><cd S="CD-PERIODICITY" SV="1.0">D</cd></periodicity></frequency>
          <regimen>%[9]s
          </regimen>%[12]s
        </item>
      </heading>
    </transaction>
  </folder>
</kmehrmessage>
`, n, at.Format(time.DateOnly), at.Format(time.TimeOnly), hospital, patient, given, family, doctor, doses.String(), product.cnk, product.name, remarkOf(n))
}
