package service_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/sheets"
	"duebook/internal/store"
)

const importHeader = "order id,name,email,description,total,paid,instalment,frequency,next due,token,phone\n"

// mover is a merchant with a spreadsheet, on 10 April 2026 at noon.
type mover struct {
	*apptest.App
	*apptest.Merchant
	t *testing.T
}

func newMover(t *testing.T) mover {
	t.Helper()
	t.Parallel()
	a := apptest.Start(t)
	return mover{a, a.TestMerchant("2026-04-10T12:00:00Z"), t}
}

func (m mover) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m mover) card() string {
	m.t.Helper()
	session, err := m.Service.SandboxCard(m.t.Context(), m.Owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 12, ExpYear: 2040, CVC: "123"})
	m.must(err)
	return session.Method.Token
}

// run imports the rows, and returns what became of each.
func (m mover) run(rows string) (im *imports.Import, outcomes string) {
	m.t.Helper()
	var all []string
	im, err := m.Service.ImportFile(m.t.Context(), m.Owner, service.FileImport{Name: "plans.csv", Content: []byte(importHeader + rows), Watch: service.ImportWatcher{
		Order:   func(o *billing.Order) { all = append(all, o.Description) },
		Problem: func(p sheets.Problem) { all = append(all, fmt.Sprintf("%d %s", p.Row, p.Column)) },
		Skip:    func(s imports.Skip) { all = append(all, fmt.Sprintf("%d is %s", s.Row, s.OrderID)) },
	}})
	m.must(err)
	return im, strings.Join(all, "; ")
}

func (m mover) wantRun(rows, want string) *imports.Import {
	m.t.Helper()
	im, got := m.run(rows)
	if got != want {
		m.t.Errorf("outcomes are %q, want %q", got, want)
	}
	return im
}

// wantRows counts the merchant's rows in a table, which may be followed by a condition.
func (m mover) wantRows(table, and string, want int) {
	m.t.Helper()
	var got int
	m.must(m.Store.DB.Read.NewRaw("SELECT COUNT(*) FROM "+table+" WHERE merchant_id = ? "+and, m.ID).Scan(m.t.Context(), &got))
	if got != want {
		m.t.Errorf("%s %s has %d rows, want %d", table, and, got, want)
	}
}

func (m mover) get(id string) *billing.Order {
	m.t.Helper()
	v, err := m.Service.Order(m.t.Context(), m.Owner, id)
	m.must(err)
	return v.Order
}

// settled waits for the server to finish the import's task.
func (m mover) settled(id string) (*imports.Import, imports.Standing) {
	m.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(20 * time.Millisecond) {
		im, standing, err := m.Service.Import(m.t.Context(), m.Owner, id)
		if m.must(err); !im.Busy() {
			return im, standing
		} else if time.Now().After(deadline) {
			m.t.Fatalf("the import is still at %+v", im.Job)
		}
	}
}

func (m mover) wantBooksToBalance() {
	m.t.Helper()
	_, err := m.Service.Verify(m.t.Context(), func(d service.Difference) { m.t.Error(d) })
	m.must(err)
}

func (m mover) preview(rows string) *imports.Import {
	m.t.Helper()
	im, err := m.Service.UploadImport(m.t.Context(), m.Owner, service.Upload{Name: "plans.csv", Content: []byte(importHeader + rows)})
	m.must(err)
	im, err = m.Service.ChooseImport(m.t.Context(), m.Owner, im.ID, sheets.Choices{})
	m.must(err)
	return im
}

func TestImportIsQuietUntilReleased(t *testing.T) {
	m := newMover(t)
	ctx := t.Context()
	im := m.wantRun(fmt.Sprintf(`soon,Ada Byron,ada@example.com,Soon,500,200,150,monthly,2026-04-11,%[1]s
late,Ada Byron,ada@example.com,Late,500,,100,monthly,2026-03-01,%[1]s
cash,Bo Li,bo@example.com,Cash,,30,20,weekly,2026-04-09
idle,Cy Twombly,cy@example.com,Idle,300,50,100,monthly
paid,Di Ng,di@example.com,Paid,300,300,100,monthly,2026-01-01
`, m.card()), "Soon; Late; Cash; Idle; Paid")
	for id, want := range map[string]string{
		"soon": "PARTIALLY_PAID 30000 autopay=true held=false", "late": "PAST_DUE 50000 autopay=true held=true",
		"cash": "SUBSCRIPTION_PAST_DUE 2000 autopay=false held=true", "idle": "PARTIALLY_PAID 25000 autopay=false held=false",
		"paid": "PAID 0 autopay=false held=false",
	} {
		if o := m.get(id); fmt.Sprintf("%s %d autopay=%t held=%t", o.Status, o.Remaining(), o.Terms.Autopay, o.Held) != want {
			t.Errorf("%s is %s with %d left, %+v, held %t; want %s", id, o.Status, o.Remaining(), o.Terms, o.Held, want)
		}
	}
	m.wantRows("customers", "", 4)
	m.wantRows("messages", "", 0)
	m.wantRows("events", "", 0)
	m.wantRows("payments", "AND source <> 'import'", 0)
	m.wantRows("import_files", "", 0)
	m.wantRows("audit_entries", "AND action LIKE 'import.%'", 2)
	m.wantBooksToBalance()

	_, err := m.Service.MoveClock(ctx, m.Owner, time.Date(2026, 4, 13, 12, 0, 0, 0, time.UTC), false)
	m.must(err)
	if soon, late := m.get("soon"), m.get("late"); soon.Books.Paid != 35000 || late.Books.Paid != 0 {
		t.Errorf("after three days %d and %d are paid", soon.Books.Paid, late.Books.Paid)
	}
	m.wantRows("messages", "", 1) // the receipt

	if _, st := m.settled(im.ID); st.Held != 2 || st.Cardless != 2 || !slices.Equal(st.Arrears, []imports.Arrears{{Currency: "USD", Due: 22000, Autopay: 20000}}) {
		t.Errorf("standing = %+v", st)
	}
	for range 2 {
		m.must(m.Service.InviteImported(ctx, m.Owner, im.ID))
		m.must(m.Service.InviteImported(ctx, m.Owner, im.ID))
		m.settled(im.ID)
	}
	m.wantRows("messages", "AND kind IN ('add_method', 'welcome')", 2)
	m.must(m.Service.ReleaseImported(ctx, m.Owner, im.ID))
	if im, st := m.settled(im.ID); im.Released != 2 || im.Invited != 2 || st.Held != 0 {
		t.Errorf("released %d and invited %d, leaving %+v", im.Released, im.Invited, st)
	}
	m.wantRows("messages", "AND kind = 'invoice'", 1)
	m.wantRows("payments", "AND source <> 'import' AND amount = 20000", 1)
}

func TestImportWithAnyErrorImportsNothing(t *testing.T) {
	m := newMover(t)
	theirs := mover{m.App, m.TestMerchant(""), t}.card()
	m.wantRun(`1,Ada Byron,ada@example.com,Good,500,,100,monthly,2026-05-01
1,Bo Li,bo@example.com,Same id,500,,100,monthly,2026-05-01
a/b,Bo Li,bo@example.com,Four faults,500,600,100,monthly,2026-05-01,`+theirs+`,12
,Cy Ng,ADA@example.com,good,500,,100,monthly,2026-05-01
5,Bo Li,bo@example.com,Old,,,1,daily,2016-05-01
6,Bo Li,bo@example.com,Empty,500,,,monthly,31/02/2027
`, "3 order id; 4 order id; 4 phone; 4 paid; 4 token; 5 email; 6 next due; 7 instalment; 7 next due")
	for _, table := range []string{"orders", "customers", "imports", "import_files"} {
		m.wantRows(table, "", 0)
	}
}

func TestImportSkipsMatchesAndSharesCustomers(t *testing.T) {
	m := newMover(t)
	_, _, err := m.Service.SaveOrder(t.Context(), m.Owner, "old", service.OrderInput{
		Edit:      billing.Edit{Description: billing.Some("Crown"), Amount: billing.Some[billing.Decimal]("500")},
		Customers: billing.Some([]service.CustomerInput{{Email: "ada@example.com"}}),
	})
	m.must(err)
	const rows = `old,Bo Li,bo@example.com,Other,1,,1,monthly
,Ada Byron,ada@example.com,CROWN,500.00,,100,monthly
,Ada Byron,ada@example.com,Crown,600,,100,monthly,,,+1 415 555 0123
son,Tim Byron,ada@example.com,Braces,500,,100,monthly
twin,Tom Byron,ada@example.com,Braces,500,,100,monthly
`
	m.wantRun(rows, "2 is old; 3 is old; Crown; Braces; Braces")
	if again, _ := m.run(rows); again.Report.Orders != 0 || again.Report.Skips.Count != 5 {
		t.Errorf("the same file again: %+v", again.Report)
	}
	m.wantRows("orders", "", 4)
	m.wantRows("customers", "", 3)
	if c := m.get("old").Customers[0]; c.Name() != "Ada Byron" || c.Phone != "+14155550123" {
		t.Errorf("the customer is %+v", c)
	}
	page, err := m.Service.Orders(t.Context(), m.Owner, store.OrderFilter{Search: "tim bra", Paging: store.Paging{Limit: 5}})
	if m.must(err); len(page.Items) != 1 {
		t.Errorf("a search finds %d orders", len(page.Items))
	}
	mover{m.App, m.TestMerchant(""), t}.wantRun(rows, "Other; CROWN; Crown; Braces; Braces")
}

// twoBatches are rows with no ids, whose payers recur.
func twoBatches() (rows string, count int) {
	var b strings.Builder
	for ; count < 110; count++ {
		fmt.Fprintf(&b, ",Pat Doe,pat%d@example.com,Plan %d,,,10,yearly\n", count%20, count)
	}
	return b.String(), count
}

// halfway imports the rows, and calls meanwhile after the first commit, which may end its goroutine as a crash would.
func (m mover) halfway(rows string, meanwhile func(id string)) (id string, err error) {
	var done sync.WaitGroup
	done.Go(func() {
		_, err = m.Service.ImportFile(m.t.Context(), m.Owner, service.FileImport{Name: "plans.csv", Content: []byte(importHeader + rows), Watch: service.ImportWatcher{
			Order: func(*billing.Order) {
				if id == "" {
					id, _ = m.Store.RunningImport(m.t.Context(), m.ID) // a wrong id fails the test later
					meanwhile(id)
				}
			},
		}})
	})
	done.Wait()
	return id, err
}

func TestImportIsFinishedAfterACrash(t *testing.T) {
	m := newMover(t)
	rows, count := twoBatches()
	id, _ := m.halfway(rows, func(string) { runtime.Goexit() })
	m.wantRows("orders", "", 100)
	other := m.preview(",Bo Li,bo@example.com,Other,,,1,monthly")
	if err := m.Service.ConfirmImport(t.Context(), m.Owner, other.ID, other.Version); !fault.Is(err, fault.Conflict) {
		t.Errorf("a second import at once: %v", err)
	}
	_, err := m.Store.DB.Write.ExecContext(t.Context(), "UPDATE imports SET work_at = 1 WHERE id = ?", id) // its lease runs out
	m.must(err)
	if im, _ := m.settled(id); im.State != imports.Done || im.Imported != count {
		t.Errorf("the import is %s with %d orders", im.State, im.Imported)
	}
	m.wantRows("orders", "", count)
	m.wantRows("customers", "", 20)
}

func TestStoppedImportGoesOnFromTheSameFile(t *testing.T) {
	m := newMover(t)
	rows, count := twoBatches()
	id, err := m.halfway(rows, func(id string) {
		if err := m.Service.StopImport(t.Context(), m.Owner, id); err != nil {
			t.Error(err)
		}
	})
	if im, _ := m.settled(id); !fault.Is(err, fault.Conflict) || im.State != imports.Stopped || im.Imported != 100 {
		t.Fatalf("the import is %s with %d orders: %v", im.State, im.Imported, err)
	}
	if im, _ := m.run(rows); im.Imported != count-100 {
		t.Errorf("the same file adds %d orders", im.Imported)
	}
}

func TestRowThatGoesWrongHalfwayIsReported(t *testing.T) {
	m := newMover(t)
	rows, count := twoBatches()
	token := m.card()
	id, err := m.halfway(rows+",Bo Li,bo@example.com,Last,,,1,monthly,,"+token, func(string) {
		if err := m.Service.DeleteToken(t.Context(), m.Owner, token); err != nil {
			t.Error(err)
		}
	})
	m.must(err)
	if im, _ := m.settled(id); im.Imported != count || im.LeftOut.Count != 1 || im.LeftOut.First[0].Column != "token" {
		t.Errorf("imported %d and left out %+v", im.Imported, im.LeftOut)
	}
}

func TestConfirmingOnTwoNodesImportsOnce(t *testing.T) {
	m := newMover(t)
	im := m.preview(",Bo Li,bo@example.com,Crown,,,1,monthly")
	if err := m.Service.ConfirmImport(t.Context(), m.Owner, im.ID, im.Version-1); !fault.Is(err, fault.Conflict) {
		t.Errorf("confirming an older preview: %v", err)
	}
	var clicks sync.WaitGroup
	for _, node := range slices.Repeat([]*apptest.App{m.App, m.Node()}, 2) {
		clicks.Go(func() {
			if err := node.Service.ConfirmImport(t.Context(), m.Owner, im.ID, im.Version); err != nil {
				t.Error(err)
			}
		})
	}
	clicks.Wait()
	m.settled(im.ID)
	m.wantRows("orders", "", 1)
	m.wantRows("audit_entries", "AND action = 'import.started'", 1)
}

func TestFileIsCheckedAgainWhenConfirmed(t *testing.T) {
	m := newMover(t)
	token := m.card()
	im := m.preview(",Bo Li,bo@example.com,Crown,,,1,monthly\n,Bo Li,bo@example.com,Care,,,1,monthly,," + token)
	m.must(m.Service.DeleteToken(t.Context(), m.Owner, token))
	m.must(m.Service.ConfirmImport(t.Context(), m.Owner, im.ID, im.Version))
	if im, _ = m.settled(im.ID); im.State != imports.Draft || im.Report.Problems.Count != 1 {
		t.Errorf("the import is %s, with %+v", im.State, im.Report)
	}
	m.wantRows("orders", "", 0)

	m.must(m.Service.PruneImports(t.Context(), time.Now().AddDate(0, 0, 6)))
	m.wantRows("import_files", "AND sealed NOT LIKE '%example%'", 1)
	m.must(m.Service.PruneImports(t.Context(), time.Now().AddDate(0, 0, 8)))
	m.wantRows("import_files", "", 0)
	m.wantRows("imports", "", 0)
}

func TestImportNeedsStaffOfTheSameMerchant(t *testing.T) {
	m := newMover(t)
	ctx, s := t.Context(), m.Service
	im := m.preview(",Bo Li,bo@example.com,Crown,,,1,monthly")
	_, reader := m.Member(merchant.ReadOnly)
	second := func(_ any, err error) error { return err }
	third := func(_, _ any, err error) error { return err }
	for code, actor := range map[fault.Code]merchant.Actor{fault.Forbidden: reader, fault.NotFound: m.TestMerchant("").Owner} {
		errs := []error{
			third(s.Import(ctx, actor, im.ID)), second(s.ChooseImport(ctx, actor, im.ID, sheets.Choices{})),
			s.RecheckImport(ctx, actor, im.ID, service.ImportWatcher{}), s.ConfirmImport(ctx, actor, im.ID, im.Version),
			s.DiscardImport(ctx, actor, im.ID), s.StopImport(ctx, actor, im.ID), s.InviteImported(ctx, actor, im.ID), s.ReleaseImported(ctx, actor, im.ID),
		}
		if code == fault.Forbidden {
			errs = append(errs, second(s.Imports(ctx, actor, store.ImportFilter{})), second(s.UploadImport(ctx, actor, service.Upload{})),
				second(s.ImportFile(ctx, actor, service.FileImport{})))
		}
		for i, err := range errs {
			if !fault.Is(err, code) {
				t.Errorf("use case %d: %v, want %s", i, err, code)
			}
		}
	}
}
