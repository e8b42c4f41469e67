package dashboard_test

import (
	"testing"

	"duebook/views/paths"
)

func TestCashPaysTheComingInstalmentThatTheDialogNames(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.Get(paths.Order(id)).WantText("The payment due on 10 May 2026")
	d.take(id, "150", "cash").WantText("Next payment $150.00 on 10 Jun 2026")
	d.take(id, "100", "cash").WantText("Next payment $50.00 on 10 Jun 2026")
	d.take(id, "70", "cash").WantText("Next payment $30.00 on 10 Jul 2026")
	d.goTo("2026-07-01")
	d.wantCharges(id, 1)
}

func TestAnExtraPaymentLeavesTheComingInstalmentDue(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.act(id, "pay", "method", "cash", "apply", "BALANCE").WantText("Left to pay $200.00", "Next payment $150.00 on 10 May 2026")
}

func TestTheOrderCountsEveryRefundAndOnlyWhatWasWrittenOff(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	payment := d.order(id).Payments[0].ID
	d.act(id, "refund", "payment", payment, "amount", "30", "again", "on")
	d.act(id, "refund", "payment", payment, "amount", "20").WantText("Paid $100.00 after $50.00 refunded")

	id = d.started("decline")
	d.goTo("2026-05-10")
	d.take(id, "50", "cash")
	d.act(id, "write-off", "reason", "Hardship").WantText("Part written off", "$100.00: Hardship")
}
