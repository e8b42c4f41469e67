package billing

import (
	"fmt"
	"slices"
	"strconv"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// Limits on a subscription's terms.
const (
	MaxItems    = 50
	MaxPhases   = 20
	maxQuantity = 1_000_000
	// maxBackdate is how many days in the past a start may lie.
	maxBackdate = 366
	maxYears    = 10
)

// itemNames are an item's fields as one of the APIs calls them.
type itemNames struct{ list, name, amount, quantity, every string }

var productNames = itemNames{"products", "name", "price.amount", "count", "payment_interval"}

func phaseItemNames(phase int) itemNames {
	return itemNames{fmt.Sprintf("phases[%d].items", phase), "price", "unit_amount", "quantity", "recurring"}
}

// checkItems returns the items with an id on each.
func checkItems(f *fault.Fields, names itemNames, items []Item, currency money.Currency) []Item {
	if len(items) == 0 || len(items) > MaxItems {
		f.Add(names.list, "Must have 1 to %d items.", MaxItems)
		return items
	}
	items = slices.Clone(items)
	every := Phase{Items: items}.Every()
	var sum money.Amount
	for i := range items {
		item, problems := &items[i], len(*f)
		at := func(field string) string { return fmt.Sprintf("%s[%d].%s", names.list, i, field) }
		if setText(f, at(names.name), Some(item.Name), MaxName, &item.Name); item.Name == "" {
			f.Add(at(names.name), "Is required.")
		}
		f.Check(at("description"), CheckText(item.Description, MaxText))
		f.Check(at("id"), CheckText(item.ID, MaxName))
		f.Check(at(names.amount), checkAmount(currency, item.UnitAmount))
		if item.Quantity < 1 || item.Quantity > maxQuantity {
			f.Add(at(names.quantity), "Must be from 1 to %d.", maxQuantity)
		}
		if item.Every != (calendar.Interval{}) {
			f.Check(at(names.every), checkInterval(item.Every))
		}
		if item.Recurs() && item.Every != every {
			f.Add(at(names.every), "Recurring items must share one interval, and the first bills every %s.", every)
		}
		if item.ID == "" {
			item.ID = "itm_" + ids.Digest(16, item.Name, strconv.Itoa(i))
		}
		item.AtEnd = item.AtEnd && item.Recurs()
		if len(*f) == problems {
			sum = min(sum+item.Amount(), money.Max+1)
		}
	}
	f.Check(names.list, checkAmount(currency, sum))
	return items
}

// checkAmount allows zero, for an item that is free.
func checkAmount(currency money.Currency, a money.Amount) error {
	switch {
	case a < 0:
		return fault.New(fault.Invalid, "Must not be negative.")
	case a == 0:
		return nil
	}
	return currency.CheckPositive(a)
}

func checkInterval(i calendar.Interval) error {
	if i.Unit.PerYear() == 0 {
		return fault.New(fault.Invalid, "Must count days, weeks, months or years.")
	}
	if most := maxYears * i.Unit.PerYear(); i.Count < 1 || i.Count > most {
		return fault.New(fault.Invalid, "The count must be from 1 to %d.", most)
	}
	return nil
}

func checkTrialDays(f *fault.Fields, days int) {
	if days < 0 || days > 730 {
		f.Add("trial_days", "Must be from 0 to 730.")
	}
}

// replaceItems changes a running phase's items from its next period. Of its
// one-time items, only the new ones are billed.
func (t *Turn) replaceItems(old, items []Item) {
	s := &t.Schedule
	if s.Queued > s.Phase {
		added, unbilled := oneTime(items), slices.Clone(s.Unbilled)
		for _, was := range oneTime(old) {
			same := func(i Item) bool { return i.Name == was.Name && i.Amount() == was.Amount() }
			if i := slices.IndexFunc(added, same); i >= 0 {
				added = slices.Delete(added, i, i+1)
			} else if i := slices.IndexFunc(unbilled, same); i >= 0 {
				unbilled = slices.Delete(unbilled, i, i+1)
			}
		}
		s.Unbilled = with(unbilled, added...)
	}
	every := Phase{Items: items}.Every()
	t.Terms.followInterval(every)
	if s.Running() && s.NextStart().IsZero() {
		t.anchor(t.Now, every) // there was no cycle for the change to wait for
	}
}
