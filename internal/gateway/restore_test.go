package gateway_test

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"testing"

	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/service"
	"duebook/internal/store"
)

// backUp returns a function that stops the server, restores, and starts another.
func (s *scene) backUp() (restore func()) {
	s.Helper()
	putBack := s.copyTables
	if !s.app.Store.DB.Postgres() {
		putBack = s.copyFile
	}
	stopped := putBack()
	return func() {
		s.app.Stop()
		stopped()
		s.app = s.app.Node()
	}
}

func (s *scene) copyFile() (putBack func()) {
	file := filepath.Join(s.TempDir(), "backup")
	_, err := app.Backup(s.Context(), s.app.Settings, file)
	s.must(err)
	return func() {
		_, err := app.Restore(s.Context(), s.app.Settings, file)
		s.must(err)
	}
}

// copyTables stands for pg_dump, and what it returns for pg_restore and "duebook reconcile".
func (s *scene) copyTables() (putBack func()) {
	var tables []string
	s.must(s.app.Store.DB.Read.NewRaw(`SELECT tablename FROM pg_tables
		WHERE schemaname = current_schema() AND tablename !~ '^(sandbox|river)'`).Scan(s.Context(), &tables))
	dump, load := "", "SET LOCAL session_replication_role = replica;"
	for _, table := range tables {
		dump += fmt.Sprintf("CREATE TABLE dumped_%[1]s AS TABLE %[1]s;", table)
		load += fmt.Sprintf("DELETE FROM %[1]s; INSERT INTO %[1]s TABLE dumped_%[1]s;", table)
	}
	exec := func(db *database.DB, script string) {
		_, err := db.Write.DB.ExecContext(s.Context(), script)
		s.must(err)
	}
	exec(s.app.Store.DB, dump)
	return func() {
		a, err := app.Open(s.Context(), s.app.Settings, slog.New(slog.DiscardHandler))
		s.must(err)
		exec(a.Store.DB, load)
		s.must(a.Store.InTx(s.Context(), func(tx *store.Tx) error { return tx.MarkRestored(s.Context()) }))
		s.must(a.Close())
	}
}

func TestRestoreFindsTheChargeAndAddsNone(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		restore := s.backUp()
		s.moveTo("05-10")
		s.moveTo("05-13") // the processor forgets the reference
		restore()
		s.moveTo("05-14")
		s.want("taken", s.taken(), "[15000]")
		s.want("payments", s.payments(), "[succeeded]")
		s.want("periods fulfilled", s.events(string(billing.EventPeriodFulfilled)), "1")

		s.moveTo("06-10")
		s.want("taken", s.taken(), "[15000 15000]")
		s.want("remaining", s.order().Remaining(), "20000")
		_, err := s.app.Service.Verify(s.Context(), func(d service.Difference) { s.Error(d) })
		s.must(err)
	})
}

func TestRestoreFindsMonthsOfChargesAndWhatThePayerPaidAhead(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		restore := s.backUp()
		s.moveTo("05-10")
		s.moveTo("06-10")
		s.moveTo("07-08")
		_, _, err := s.app.Service.PayerAct(s.Context(), s.payer(), service.PayerRequest{
			Action: service.PayerPayDue, Amount: 15000, ForDue: "2026-07-10", Once: "early",
		})
		s.must(err)
		restore()
		s.moveTo("07-20")
		s.want("taken", s.taken(), "[15000 15000 15000]")
		s.moveTo("09-20")
		s.want("taken", s.taken(), "[15000 15000 15000 5000]")
		s.want("remaining", s.order().Remaining(), "0")
	})
}

func TestRestoreKeepsTheAttemptNumbersOfADeclinedCard(t *testing.T) {
	onBoth(t, func(s *scene) {
		method := s.plan(gatewaytest.GoodCard, true)
		if s.fake != nil {
			s.fake.Script(method.ProcessorID, "insufficient_funds", "insufficient_funds")
		} else {
			s.must(s.app.Service.SandboxScript(s.Context(), s.m.Owner, method.Token, []string{"decline", "decline"}))
		}
		restore := s.backUp()
		s.moveTo("05-10")
		s.moveTo("05-11")
		restore()
		s.moveTo("05-20")
		s.want("payments", s.payments(), "[declined declined succeeded]")
		s.want("taken", s.taken(), "[15000]")
	})
}
