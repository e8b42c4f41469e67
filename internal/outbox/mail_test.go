package outbox_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/message"
	"duebook/internal/outbox"
	"duebook/internal/smtptest"
	"duebook/internal/store"
)

func mailNode(t testing.TB) (*node, *smtptest.Server) {
	smtp := smtptest.Start(t)
	return newNode(t, outbox.Config{SMTPURL: smtp.URL(), DeliverTestMessages: true}), smtp
}

func TestMailGoesOutInOrderOnceCommitted(t *testing.T) {
	t.Parallel()
	n, smtp := mailNode(t)
	n.start()
	undone := errors.New("undone")
	err := n.store.InTx(t.Context(), func(tx *store.Tx) error {
		return errors.Join(n.Write(t.Context(), tx, []outbox.Post{n.post(9, billing.NoticeRefund)}), undone)
	})
	if !errors.Is(err, undone) {
		t.Fatal(err)
	}
	n.write(n.post(1, billing.NoticeStarted, billing.NoticeReceipt))

	mail := smtp.Wait(2)
	if mail[0].Subject != "Your payment plan has started: next payment of $150.00 on 10 May 2026" || mail[1].Subject != "Receipt for $150.00, paid on 10 Apr 2026" {
		t.Errorf("got %q, then %q", mail[0].Subject, mail[1].Subject)
	}
	if m := mail[1]; m.To[0] != "payer1@example.com" || m.Header.Get("Reply-To") != "<desk@example.com>" ||
		!strings.Contains(m.Text, "https://pay.example.org/order/") || !strings.Contains(m.HTML, "/pay-schedule/invoice?expires=") {
		t.Errorf("got %+v", m)
	}
	n.flush()
	n.wantStatuses("[sent sent]")
}

func TestEachMailArrivesOnceAfterAnOutage(t *testing.T) {
	t.Parallel()
	n, smtp := mailNode(t)
	smtp.Down()
	n.start()
	second := n.another().start()
	var posts []outbox.Post
	for i := range 250 {
		posts = append(posts, n.post(i, billing.NoticeReceipt))
	}
	n.write(posts...)
	n.flush()
	if b := must(n.Backlog(t.Context(), n.owner))(t); b.Waiting != 250 || !strings.Contains(b.MailTrouble, "127.0.0.1") {
		t.Errorf("during the outage the backlog is %+v", b)
	}

	smtp.Up()
	smtp.Wait(1) // with nothing to wake it
	n.flush()
	second.flush()
	smtp.Wait(250)
	check(t, errors.Join(n.Stop(t.Context()), second.Stop(t.Context())))
	seen := map[string]bool{}
	for _, m := range smtp.Mail() {
		seen[m.To[0]] = true
	}
	if len(seen) != 250 || len(smtp.Mail()) != 250 {
		t.Errorf("%d mails reached %d payers", len(smtp.Mail()), len(seen))
	}
	n.wantStatuses("[" + strings.Repeat("sent ", 249) + "sent]")
}

func TestFlushGivesUpOnASilentServerAndARestartSends(t *testing.T) {
	t.Parallel()
	n, smtp := mailNode(t)
	smtp.Hang()
	n.write(n.post(1, billing.NoticeReceipt))
	n.flush()
	n.flush()
	n.wantStatuses("[queued]")
	if smtp.Connections() != 1 {
		t.Errorf("%d connections: the second flush did not learn from the first", smtp.Connections())
	}
	n.kill()
	smtp.Up()
	n.another().start()
	smtp.Wait(1)
}

func TestADeadProcessLosesItsLeases(t *testing.T) {
	t.Parallel()
	n, smtp := mailNode(t)
	n.write(n.post(1, billing.NoticeReceipt))
	n.inTx(func(tx *store.Tx) error {
		now := time.Now()
		_, err := tx.LeaseMessages(t.Context(), store.Claim{Lane: "email", DueBy: now, Now: now, Until: now.Add(300 * time.Millisecond), Limit: 1})
		return err
	})
	n.flush()
	if len(smtp.Mail()) != 1 {
		t.Errorf("%d mails after the flush", len(smtp.Mail()))
	}
}

func TestARefusedMailHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	n, smtp := mailNode(t)
	smtp.Refuse("payer1@example.com", 550)
	smtp.Refuse("payer2@example.com", 451)
	n.write(n.post(1, billing.NoticeReceipt), n.post(2, billing.NoticeReceipt), n.post(3, billing.NoticeReceipt))
	n.flush()
	n.wantStatuses("[bounced queued sent]")
	if m := n.messages(); !strings.Contains(m[0].Detail, "550") || m[1].Attempts != 1 {
		t.Errorf("the bounce says %q, and the deferred mail had %d attempts", m[0].Detail, m[1].Attempts)
	}
	smtp.Refuse("payer2@example.com", 0)
	n.flush()
	n.wantStatuses("[bounced sent sent]")
}

func TestWithNoServerMailWaitsAndSaysWhy(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{DeliverTestMessages: true})
	n.write(n.post(1, billing.NoticeReceipt))
	n.flush()
	if b := must(n.Backlog(t.Context(), n.owner))(t); b.Waiting != 1 || !strings.Contains(b.MailTrouble, "DUEBOOK_SMTP_URL") {
		t.Errorf("the backlog is %+v", b)
	}
}

func TestOnlyAccountMailLeavesATestMerchant(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	n := newNode(t, outbox.Config{SMTPURL: smtp.URL()})
	n.write(n.post(1, billing.NoticeReceipt))
	reset := message.AccountMail{To: "owner@example.com", Subject: "Reset your password", Button: "Reset", URL: "https://pay.example.org/reset/abc123"}
	late := reset
	late.Expires = time.Now().Add(-time.Second)
	n.inTx(func(tx *store.Tx) error {
		return errors.Join(n.SendAccountMail(t.Context(), tx, late), n.SendAccountMail(t.Context(), tx, reset))
	})
	stored := func(like string) (count int) {
		check(t, n.store.DB.Read.NewRaw("SELECT COUNT(*) FROM messages WHERE merchant_id IS NULL AND content LIKE ?", like).Scan(t.Context(), &count))
		return count
	}
	if stored("%") != 2 || stored("%abc123%") != 0 {
		t.Error("the login link is not stored sealed")
	}
	n.start()
	eventually(t, "account mail is erased", func() bool { return stored("%") == 0 })
	if mail := smtp.Mail(); len(mail) != 1 || !strings.Contains(mail[0].Text, reset.URL) {
		t.Errorf("got %+v", mail)
	}
	n.wantStatuses("[shown]")
}

func TestRecipientsAndListing(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{})
	p := n.post(1, billing.NoticeReceipt, billing.NoticeInvoice)
	p.Order.Customers = append(p.Order.Customers, billing.Customer{FirstName: "No address"}, billing.Customer{FirstName: "100%", Email: "second@example.com"})
	p.Notices[0].SMS = true
	p.Notices[1].Email, p.Notices[1].Requested, p.Notices[1].Emails = false, true, []string{"books@example.com", "books@example.com"}
	n.write(p, n.post(2, billing.NoticeReceipt))

	list := func(f message.Filter) (to []string) {
		for f.Limit = 2; ; {
			page := must(n.Messages(t.Context(), n.owner, f))(t)
			for _, m := range page.Items {
				to = append(to, strings.TrimSuffix(m.To, "@example.com"))
			}
			if f.After = page.Next; f.After == "" {
				return to
			}
		}
	}
	for want, f := range map[string]message.Filter{
		"[payer1 second +12025550101 books payer2]": {},
		"[books +12025550101 second payer1]":        {OrderID: "order-1", NewestFirst: true},
		"[second]":                                  {Search: "%"},
		"[payer1 +12025550101 payer2]":              {Search: "MARIA"},
		"[]":                                        {Search: "\x00\xff", OrderID: "\x00"},
	} {
		if got := fmt.Sprint(list(f)); got != want {
			t.Errorf("%+v lists %s, want %s", f, got, want)
		}
	}
	if sends := must(n.store.Sends(t.Context(), n.merchant.ID, []string{p.Order.UUID}))(t)[p.Order.UUID]; len(sends) != 1 || sends[0].Content.From != "billing@example.org" {
		t.Errorf("the log of sends is %+v", sends)
	}
	other := n.forNewMerchant()
	if _, err := other.Message(t.Context(), other.owner, n.messages()[0].ID); !fault.Is(err, fault.NotFound) || len(other.messages()) != 0 {
		t.Errorf("another merchant gets %v", err)
	}
}

func BenchmarkMail(b *testing.B) {
	n, smtp := mailNode(b)
	for i := 0; i < b.N; {
		var posts []outbox.Post
		for ; i < b.N && len(posts) < 200; i++ {
			posts = append(posts, n.post(i, billing.NoticeReceipt))
		}
		n.write(posts...)
	}
	b.ResetTimer()
	n.start()
	smtp.Wait(b.N)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "mails/s")
}
