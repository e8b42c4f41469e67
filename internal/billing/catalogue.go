package billing

import (
	"strings"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// Listing is what every entry of the catalogue has. An order copies what it
// takes from the catalogue, so later changes there do not reach it.
type Listing struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	Archived  bool      `json:"archived,omitzero"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// Head gives access to the listing inside any entry.
func (l *Listing) Head() *Listing { return l }

func (l *Listing) check(f *fault.Fields) {
	if setText(f, "name", Some(l.Name), MaxName, &l.Name); l.Name == "" {
		f.Add("name", "Is required.")
	}
}

// Price is one product at one price.
type Price struct {
	Listing
	Currency   money.Currency    `json:"currency"`
	UnitAmount money.Amount      `json:"unitAmount"`
	Every      calendar.Interval `json:"every,omitzero"`
}

// Check refuses a price that could not be billed.
func (p *Price) Check() error {
	var f fault.Fields
	p.check(&f)
	checkCurrency(&f, "currency", &p.Currency)
	f.Check("unit_amount", checkAmount(p.Currency, p.UnitAmount))
	if p.Every != (calendar.Interval{}) {
		f.Check("recurring", checkInterval(p.Every))
	}
	return f.Err()
}

// Item is the price as a product of an order.
func (p *Price) Item() Item {
	return Item{ID: p.ID, Name: p.Name, UnitAmount: p.UnitAmount, Quantity: 1, Every: p.Every}
}

// Plan is a set of products that a subscription can be made from.
type Plan struct {
	Listing
	Description string         `json:"description,omitzero"`
	Currency    money.Currency `json:"currency"`
	Items       []Item         `json:"items"`
	TrialDays   int            `json:"trialDays,omitzero"`
}

// Check refuses a plan that could not be billed.
func (p *Plan) Check() error {
	var f fault.Fields
	p.check(&f)
	setText(&f, "description", Some(p.Description), MaxText, &p.Description)
	checkCurrency(&f, "currency", &p.Currency)
	p.Items = checkItems(&f, productNames, p.Items, p.Currency)
	checkTrialDays(&f, p.TrialDays)
	return f.Err()
}

// Percent is hundredths of a percent, so that 12.5% needs no float.
type Percent int64

// HundredPercent is everything.
const HundredPercent Percent = 10_000

// twoPlaces is any currency with two digits, whose parser serves percentages too.
const twoPlaces money.Currency = "USD"

// ParsePercent reads a number such as 12.5.
func ParsePercent(s string) (Percent, error) {
	n, err := twoPlaces.ParseDecimal(s)
	if err != nil || n <= 0 || Percent(n) > HundredPercent {
		return 0, fault.New(fault.Invalid, "Must be more than 0 and at most 100, with at most two decimal places.")
	}
	return Percent(n), nil
}

// String writes the number without its sign: "12.5".
func (p Percent) String() string {
	return strings.TrimSuffix(strings.TrimRight(twoPlaces.Decimal(money.Amount(p)), "0"), ".")
}

// Coupon takes off a percentage, or an amount in one currency.
type Coupon struct {
	Listing
	Percent  Percent        `json:"percent,omitzero"`
	Amount   money.Amount   `json:"amount,omitzero"`
	Currency money.Currency `json:"currency,omitzero"`
}

// Check refuses a coupon that takes off nothing, or two things.
func (c *Coupon) Check() error {
	var f fault.Fields
	c.check(&f)
	switch {
	case c.Percent == 0:
		checkCurrency(&f, "currency", &c.Currency)
		f.Check("discount_amount", c.Currency.CheckPositive(c.Amount))
	case c.Amount != 0:
		f.Add("discount_amount", "A percent coupon takes no amount.")
	case c.Percent < 0 || c.Percent > HundredPercent:
		f.Add("discount_percent", "Must be more than 0 and at most 100.")
	}
	return f.Err()
}

func checkCurrency(f *fault.Fields, name string, c *money.Currency) {
	parsed, err := money.ParseCurrency(string(*c))
	if f.Check(name, err); err == nil {
		*c = parsed
	}
}
