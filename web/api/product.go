package api

import (
	"cmp"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/wire"
	"duebook/internal/wire/openapi"
)

type intervalInput struct {
	Period string `json:"period" required:"yes" enum:"days weeks months years once"`
	Count  *int   `json:"count" doc:"1 unless given."`
}

func (in *intervalInput) interval() calendar.Interval {
	if in == nil || in.Period == "once" {
		return calendar.Interval{}
	}
	return calendar.Interval{Unit: calendar.Unit(strings.TrimSuffix(in.Period, "s")), Count: *cmp.Or(in.Count, new(1))}
}

type recurringInput struct {
	Interval      string    `json:"interval" required:"yes" enum:"daily weekly monthly yearly day week month year"`
	IntervalCount *int      `json:"interval_count" doc:"1 unless given."`
	UsageType     usageType `json:"usage_type" enum:"licensed"`
}

func (in *recurringInput) interval() calendar.Interval {
	if in == nil {
		return calendar.Interval{}
	}
	unit := strings.TrimSuffix(strings.Replace(in.Interval, "daily", "day", 1), "ly")
	return calendar.Interval{Unit: calendar.Unit(unit), Count: *cmp.Or(in.IntervalCount, new(1))}
}

// usageType refuses metered usage by name.
type usageType string

func (u *usageType) UnmarshalJSON(raw []byte) error {
	s, err := decodeString(raw, "Must be licensed.")
	if strings.EqualFold(s, "metered") {
		return invalid("Duebook does not bill metered usage. Use licensed, with a quantity.")
	}
	*u = usageType(s)
	return err
}

func (*usageType) Schema() *openapi.Schema { return openapi.Of("string", "") }

type productInput struct {
	ID              string              `json:"id" doc:"A price from the catalogue or, with price.amount, your own id for the product."`
	Name            string              `json:"name"`
	Description     string              `json:"description"`
	Count           *int64              `json:"count" doc:"1 unless given."`
	Price           feeInput            `json:"price"`
	PaymentInterval opt[*intervalInput] `json:"payment_interval" doc:"Recurring products share one. Without it the product is charged once, unless its price recurs."`
	PaymentSchedule string              `json:"payment_schedule" enum:"start end" doc:"When in each period it is billed. The start unless given."`
}

type feeInput struct {
	ID     string        `json:"id" doc:"A price from the catalogue."`
	Type   string        `json:"type" enum:"fee"`
	Amount *money.Amount `json:"amount" doc:"For one unit, in minor units."`
}

func products(all []productInput) []service.ItemInput {
	return wire.Each(all, func(p productInput) service.ItemInput {
		return service.ItemInput{
			Price: cmp.Or(p.Price.ID, p.ID), Name: p.Name, Description: p.Description, UnitAmount: ifSet(p.Price.Amount), Quantity: ifSet(p.Count),
			Every: convert(p.PaymentInterval, (*intervalInput).interval), AtEnd: p.PaymentSchedule == "end",
		}
	})
}

// ifSet reads null as left out.
func ifSet[T any](v *T) opt[T] {
	if v == nil {
		return opt[T]{}
	}
	return billing.Some(*v)
}
