package billing

import (
	"fmt"
	"slices"
	"time"

	"duebook/internal/money"
)

// bill is an invoice's lines after coupons and the minimum fee.
type bill struct {
	lines []Line
	// advance is what the recurring lines that are billed in advance came to.
	advance money.Amount
	// applied are the coupons that took something off.
	applied []string
}

func itemLine(item Item, part share) Line {
	line := Line{
		Kind: LineOneTime, Name: item.Name, ItemID: item.ID, atEnd: item.AtEnd,
		Quantity: item.Quantity, UnitAmount: item.UnitAmount, Amount: part.apply(item.Amount()),
	}
	if item.Recurs() {
		line.Kind = LineRecurring
	}
	if part.days != part.of {
		line.Name = fmt.Sprintf("%s (%d of %d days)", item.Name, part.days, part.of)
	}
	return line
}

// price applies percentages, then amounts, then the minimum fee. A part of a
// period gets that part of each fixed discount and of the minimum.
func price(items []Line, discounts []Discount, minimum money.Amount, part share) bill {
	b := bill{lines: slices.Clip(items)}
	net := make([]money.Amount, len(items))
	for i, line := range items {
		net[i] = line.Amount
	}
	for _, percentages := range []bool{true, false} {
		for _, d := range discounts {
			if (d.Percent > 0) != percentages {
				continue
			}
			if off := d.take(items, net, part); off > 0 {
				line := plainLine(LineDiscount, d.Name, -off)
				line.ItemID = d.CouponID
				b.lines, b.applied = append(b.lines, line), append(b.applied, d.CouponID)
			}
		}
	}

	var recurring money.Amount
	var recurs, inAdvance bool
	for i, line := range items {
		if line.Kind != LineRecurring {
			continue
		}
		recurring, recurs = recurring+net[i], true
		if !line.atEnd {
			b.advance, inAdvance = b.advance+net[i], true
		}
	}
	if short := part.apply(minimum) - recurring; recurs && short > 0 {
		b.lines = append(b.lines, plainLine(LineMinimum, "Minimum fee", short))
		if inAdvance {
			b.advance += short
		}
	}
	return b
}

// take works out the discount, rounding once, and spreads it over net.
func (d Discount) take(items []Line, net []money.Amount, part share) money.Amount {
	covers := func(l Line) bool {
		if len(d.ProductIDs) > 0 {
			return slices.Contains(d.ProductIDs, l.ItemID)
		}
		return l.Kind == LineRecurring
	}
	var base money.Amount
	for i, line := range items {
		if covers(line) {
			base += net[i]
		}
	}
	off := min(base, part.apply(d.Amount)+base.Share(int64(d.Percent), int64(HundredPercent)))
	left := off
	for i, line := range items {
		if covers(line) && base > 0 {
			cut := left.Share(int64(net[i]), int64(base))
			base, left, net[i] = base-net[i], left-cut, net[i]-cut
		}
	}
	return off
}

// priceWithCredit prices an invoice, using up one-time coupons and credit.
func (t *Turn) priceWithCredit(items []Line, at time.Time, part share) bill {
	live := slices.DeleteFunc(slices.Clone(t.Terms.Discounts), func(d Discount) bool {
		return (d.Repeat == Once && d.Used) || (d.Repeat == Custom && !at.Before(d.ExpiresAt))
	})
	b := price(items, live, t.Terms.MinimumFee, part)
	if len(b.applied) > 0 {
		t.Terms.Discounts = slices.Clone(t.Terms.Discounts)
		for i := range t.Terms.Discounts {
			d := &t.Terms.Discounts[i]
			d.Used = d.Used || slices.Contains(b.applied, d.CouponID)
		}
	}
	if credit := min(t.Books.Credit, total(b.lines)); credit > 0 {
		t.Books.Credit -= credit
		b.lines = append(b.lines, plainLine(LineCredit, "Credit from earlier payments", -credit))
	}
	return b
}
