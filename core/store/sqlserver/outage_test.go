package sqlserver_test

import (
	"context"
	"errors"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// These need a server that breaks on request, so they run on ours only.

func TestRunOutlastsDeadlocksAndBrokenConnections(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]tds.Fault{"deadlock": tds.Deadlock, "hangup": tds.Hangup, "lost reply": tds.LostReply, "half a reply": tds.Halfway} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := tds.Start(t)
			h := hospital.New(t, morning, on(prepared(t, server.Instance).Account("tsdesk_signer"))...)
			server.Inject("INSERT INTO JOURNAL_STAGING", fault)
			h.Prescribe(3)
			for _, statement := range []string{"SELECT MAX(Id) FROM JOURNAL_ARCHIVE", "TSDESK_RESERVE_ENTRY_IDS", "SET BAGID = @p1",
				"INSERT INTO JOURNAL_ARCHIVE", "DELETE FROM TSDESK_BAG", "INSERT INTO TSDESK_RUN", "INSERT INTO TSDESK_AUDIT "} {
				server.Inject(statement, fault)
			}
			if r := h.Run(); r.Bags != 1 || r.Entries != 3 || r.Waiting != 0 {
				t.Errorf("%+v", r)
			}
			server.Inject("FROM BAG_ARCHIVE WHERE Id >=", fault)
			verified(t, h, 1)
		})
	}
}

func TestDoubtfulCommitIsNotRepeated(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	buffer := store.NewBuffer(open(t, prepared(t, server.Instance).Admin, sqlserver.Buffer))
	server.Inject(tds.Commit, tds.LostReply)
	refused(t, fails(buffer.Add(t.Context(), store.Entry{})), fault.KindUnavailable, "connection to the buffer database was lost")
	if n := testkit.Need(buffer.Backlog(t.Context()))(t).Entries; n != 1 {
		t.Errorf("%d entries", n)
	}
}

func TestStreamThatBreaksIsAnError(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	archive := store.NewArchive(open(t, prepared(t, server.Instance).Admin, sqlserver.Archive))
	var entries []store.Entry
	for id := range int64(20) {
		entries = append(entries, store.Entry{ID: id, Content: make([]byte, 3000)})
	}
	b := store.Bag{ID: 1, Content: []byte("bag")}
	testkit.Need(archive.Append(t.Context(), b, entries, store.Derive(b, entries, search.Fields{})))(t)
	server.Inject("FROM JOURNAL_ARCHIVE", tds.Halfway)
	visits := 0
	err := archive.EachEntry(t.Context(), 1, 1, func(store.Entry) error { visits++; return nil })
	if refused(t, err, fault.KindUnavailable, "was lost"); visits == 0 || visits >= len(entries) {
		t.Errorf("%d visits", visits)
	}
}

func TestFailover(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	ctx, source := t.Context(), prepared(t, server.Instance).Account("tsdesk_signer")
	first, second := store.NewBuffer(open(t, source, sqlserver.Buffer)), store.NewBuffer(open(t, source, sqlserver.Buffer))
	release := testkit.Need(first.Lock(ctx))(t)
	defer release()

	// Nobody else wants the lock, so the signer has it again before it packs.
	server.Failover(2)
	ids := testkit.Need(first.Add(ctx, store.Entry{}, store.Entry{}))(t)
	testkit.Check(t, first.Pack(ctx, store.Bag{ID: 1, Content: []byte("bag"), Created: morning}, ids[:1]))
	if _, err := second.Lock(ctx); !errors.Is(err, store.ErrLocked) {
		t.Fatalf("the standby got %v", err)
	}

	// Now the standby is quicker, and the first has to stop.
	server.Failover(0)
	defer testkit.Need(second.Lock(ctx))(t)()
	for _, err := range []error{fails(first.NextPending(ctx, 0)), first.Pack(ctx, store.Bag{ID: 2, Content: []byte("bag"), Created: morning}, ids[1:])} {
		if !errors.Is(err, store.ErrLocked) {
			t.Errorf("without the lock: %v", err)
		}
	}
}

func TestServerWithOnlyTLS10(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	source := prepared(t, server.Instance).Account("tsdesk_signer")
	server.OfferOnlyTLS10()
	h := hospital.New(t, morning, on(source)...)
	refused(t, fails(h.Archive(t.Context())), fault.KindUsage, "outdated TLS", "version 301", "archive.datasource.tlsmin=1.0")

	encrypted := on(source + "&encrypt=true&trustservercertificate=true")
	h = hospital.New(t, morning, append(encrypted, "buffer.datasource.tlsmin=1.0", "archive.datasource.tlsmin=1.0", "audit.datasource.tlsmin=1.0")...)
	h.Prescribe(1)
	h.Run()
	verified(t, h, 1)
}

// Every login to our server meets a negative serial number.
func TestServerThatSignsWithSHA1(t *testing.T) {
	server := tds.Start(t)
	source := prepared(t, server.Instance).Account("tsdesk_signer") + "&encrypt=true&trustservercertificate=true"
	server.SignOnlyWithSHA1()
	refusedWithoutTheSetting := func() {
		t.Helper()
		h := hospital.New(t, morning, on(source)...)
		refused(t, fails(h.Archive(t.Context())), fault.KindUnavailable, "SHA-1", "archive.datasource.tlssha1=true")
	}
	refusedWithoutTheSetting()
	h := hospital.New(t, morning, append(on(source), "buffer.datasource.tlssha1=true", "archive.datasource.tlssha1=true", "audit.datasource.tlssha1=true")...)
	h.Prescribe(1)
	h.Run()
	verified(t, h, 1)
	refusedWithoutTheSetting() // the others' logins left nothing allowed
}

func TestLoginProblemsNameTheirCause(t *testing.T) {
	t.Parallel()
	source := prepared(t, tds.Start(t).Instance).Admin
	const password = "not-the-password"
	wrong := testkit.Need(url.Parse(source))(t)
	wrong.User = url.UserPassword("sa", password)

	silent := testkit.Need(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer silent.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := sqlserver.Open(ctx, "sqlserver://sa@"+silent.Addr().String(), sqlserver.Buffer, sqlserver.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a server that says nothing: %v", err)
	}
	rude := testkit.Need(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer rude.Close()
	go func() {
		for conn, err := rude.Accept(); err == nil; conn, err = rude.Accept() {
			_ = conn.Close()
		}
	}()

	for _, c := range []struct {
		source, phrase string
		kind           fault.Kind
	}{
		{wrong.String(), "buffer.datasource.username", fault.KindUsage},
		{source + "x", "check the database's name", fault.KindUnavailable},
		{source + "&encrypt=true", "is not trusted", fault.KindUsage},
		{source + "&encrypt=perhaps", "buffer.datasource.url", fault.KindUsage},
		{"sqlserver://sa:" + password + "@127.0.0.1:port", "buffer.datasource.url", fault.KindUsage},
		{"sqlserver://sa:" + password + "@" + rude.Addr().String(), "cannot reach the buffer database", fault.KindUnavailable},
	} {
		err := tryOpen(t, c.source, sqlserver.Buffer)
		if refused(t, err, c.kind, c.phrase); strings.Contains(err.Error(), password) {
			t.Errorf("the password is in: %v", err)
		}
	}
}

func TestErrorsQuoteNoStoredValue(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		archive := store.NewArchive(open(t, prepared(t, server).Admin, sqlserver.Archive))
		fields := search.Fields{Terms: map[search.Key][]string{{}: {"pflintstone", "pflintstone"}}}
		err := archive.SetDerived(t.Context(), store.Derived{Fields: fields})
		if refused(t, err, fault.KindUnavailable, "2627"); strings.Contains(err.Error(), "flintstone") {
			t.Error(err)
		}
	})
}
