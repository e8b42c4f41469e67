package dashboard_test

import (
	"testing"

	"duebook/views/paths"
)

func TestTheDrawerIsCounted(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.take(id, "99", "cash")
	d.act(id, "undo")
	d.take(id, "70", "check")
	d.take(id, "40", "cash")
	d.act(id, "refund", "amount", "15")
	d.take(d.create("kind", "one-off", "currency", "EUR", "total", "9"), "9", "cash")
	for _, address := range []string{paths.With(paths.Payments, "method", "cash"), paths.With(paths.Payments, "q", "Cash")} {
		d.Get(address).WantText("Total in EUR €9.00", "Total in USD $25.00 $40.00 received, less $15.00 refunded", "4 results")
	}
	d.Get(paths.With(paths.Payments, "method", "card")).WantText("Total in USD $150.00", "1 result")
	d.Get(paths.With(paths.Payments, "q", "gonzalez", "from", "2026-04-10")).WantText("Total in USD $245.00")
}
