package wire

import (
	"encoding/json"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// Customer is someone who pays, as /v1 shows them.
type Customer struct {
	ID        string  `json:"id"`
	Name      *string `json:"name"`
	Email     *string `json:"email"`
	Phone     *string `json:"phone"`
	Archived  bool    `json:"archived"`
	CreatedAt Instant `json:"created_at"`
	UpdatedAt Instant `json:"updated_at"`
}

// NewCustomer renders a customer.
func NewCustomer(c billing.Customer) Customer {
	return Customer{c.ID, orNull(c.Name()), orNull(c.Email), orNull(c.Phone), c.Archived, NewInstant(c.CreatedAt), NewInstant(c.UpdatedAt)}
}

// Listing is what every entry of the catalogue has.
type Listing struct {
	ID        string  `json:"id"`
	Name      string  `json:"name"`
	Archived  bool    `json:"archived"`
	CreatedAt Instant `json:"created_at"`
	UpdatedAt Instant `json:"updated_at"`
}

func newListing(l billing.Listing) Listing {
	return Listing{l.ID, l.Name, l.Archived, NewInstant(l.CreatedAt), NewInstant(l.UpdatedAt)}
}

// Price is one product at one price.
type Price struct {
	Listing
	Currency   money.Currency `json:"currency"`
	UnitAmount money.Amount   `json:"unit_amount"`
	Recurring  *Recurring     `json:"recurring" doc:"Null for a price that is charged once."`
}

// NewPrice renders a price.
func NewPrice(p *billing.Price) Price {
	return Price{newListing(p.Listing), p.Currency, p.UnitAmount, newRecurring(p.Every)}
}

// Plan is a set of products that a subscription can be made from.
type Plan struct {
	Listing
	Description *string        `json:"description"`
	Currency    money.Currency `json:"currency"`
	Products    []Product      `json:"products"`
	TrialDays   int            `json:"trial_days"`
}

// NewPlan renders a plan.
func NewPlan(p *billing.Plan) Plan {
	return Plan{newListing(p.Listing), orNull(p.Description), p.Currency, Each(p.Items, newProduct), p.TrialDays}
}

// Coupon takes off a percentage, or an amount in one currency.
type Coupon struct {
	Listing
	Type            string          `json:"type" enum:"amount percent"`
	DiscountAmount  *money.Amount   `json:"discount_amount"`
	Currency        *money.Currency `json:"currency"`
	DiscountPercent *json.Number    `json:"discount_percent"`
}

// NewCoupon renders a coupon.
func NewCoupon(c *billing.Coupon) Coupon {
	kind, percent := couponType(c.Percent)
	return Coupon{newListing(c.Listing), kind, orNull(c.Amount), orNull(c.Currency), percent}
}

func couponType(p billing.Percent) (string, *json.Number) {
	if p == 0 {
		return "amount", nil
	}
	return "percent", new(json.Number(p.String()))
}
