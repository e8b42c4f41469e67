package demo

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
)

// The catalogue.
const (
	adultCare  = "Adult care"
	childCare  = "Child care"
	yearlyCare = "Adult care, yearly"
	staffCover = "Staff dental cover"
	whitening  = "Whitening club"
	enrolment  = "Enrolment fee"

	carePlan   = "Care membership"
	familyPlan = "Family membership"

	loyalty = "Loyalty 10%"
	welcome = "Welcome $20"
)

func (y *year) catalogue(ctx context.Context) error {
	monthly, yearly := calendar.Interval{Unit: calendar.Month, Count: 1}, calendar.Interval{Unit: calendar.Year, Count: 1}
	items := map[string]billing.Item{}
	for _, item := range []billing.Item{
		{Name: adultCare, UnitAmount: 3900, Every: monthly},
		{Name: childCare, UnitAmount: 2400, Every: monthly},
		{Name: yearlyCare, UnitAmount: 42000, Every: yearly},
		{Name: staffCover, UnitAmount: 3200, Every: monthly},
		{Name: whitening, UnitAmount: 2500, Every: monthly},
		{Name: enrolment, UnitAmount: 5000},
	} {
		price := &billing.Price{Listing: billing.Listing{Name: item.Name}, Currency: "USD", UnitAmount: item.UnitAmount, Every: item.Every}
		if err := list(ctx, y, price); err != nil {
			return err
		}
		item.ID, item.Quantity = price.ID, 1
		items[item.Name] = item
	}
	twoAdults := items[adultCare]
	twoAdults.Quantity = 2
	for _, p := range []*billing.Plan{
		{Listing: billing.Listing{Name: carePlan}, Description: "Two check-ups and cleanings a year", Items: []billing.Item{items[adultCare]}, TrialDays: 14},
		{Listing: billing.Listing{Name: familyPlan}, Description: "Two adults and a child", Items: []billing.Item{twoAdults, items[childCare], items[enrolment]}},
	} {
		p.Currency = "USD"
		if err := list(ctx, y, p); err != nil {
			return err
		}
	}
	if err := list(ctx, y, &billing.Coupon{Listing: billing.Listing{Name: loyalty}, Percent: billing.HundredPercent / 10}); err != nil {
		return err
	}
	return list(ctx, y, &billing.Coupon{Listing: billing.Listing{Name: welcome}, Amount: 2000, Currency: "USD"})
}

func list[E store.Entry](ctx context.Context, y *year, entry E) error {
	err := service.CreateEntry(ctx, y.app.Service, y.owner, entry)
	y.entries[entry.Head().Name] = entry.Head().ID
	return err
}

// term is one of a subscription's terms.
type term func(*order, *service.SubscriptionInput)

// subscribe makes a subscription that starts at checkout, unless a term says otherwise.
func subscribe(terms ...term) step {
	return func(ctx context.Context, o *order) error {
		in := service.SubscriptionInput{Customer: billing.Some(o.customer)}
		in.Activation = billing.Some(billing.OnCheckout)
		for _, t := range terms {
			t(o, &in)
		}
		return done(o.svc.CreateSubscription(ctx, o.owner, o.nextID(), in))
	}
}

func onPlan(name string) term {
	return func(o *order, in *service.SubscriptionInput) {
		in.Name, in.PlanID = billing.Some(name), billing.Some(o.entries[name])
	}
}

func product(name string, quantity int64) term {
	return func(o *order, in *service.SubscriptionInput) {
		in.Products = billing.Some(append(in.Products.Value, service.ItemInput{Price: o.entries[name], Quantity: billing.Some(quantity)}))
	}
}

func coupon(name string, repeat billing.Repeat) term {
	return func(o *order, in *service.SubscriptionInput) {
		in.Coupons = billing.Some([]service.CouponInput{{ID: o.entries[name], Repeat: repeat}})
	}
}

// contract is a year's, by quote and paid by transfer.
func contract(purchaseOrder string) term {
	return func(_ *order, in *service.SubscriptionInput) {
		aYear := billing.Some(calendar.Interval{Unit: calendar.Year, Count: 1})
		in.Activation, in.PayBy, in.PurchaseOrder = billing.Some(billing.OnQuote), billing.Some(billing.Transfer), billing.Some(purchaseOrder)
		in.Commitment, in.RenewFor, in.Renews = aYear, aYear, billing.Some(true)
	}
}

func drafted(_ *order, in *service.SubscriptionInput) { in.DraftInvoices = billing.Some(true) }

func unfinished(_ *order, in *service.SubscriptionInput) { in.Draft = billing.Some(true) }

// introductory is 14 days free, then $10 a month for three months with an enrolment fee, then the full price.
func introductory(o *order, in *service.SubscriptionInput) {
	in.TrialDays = billing.Some(14)
	in.Phases = billing.Some([]service.PhaseInput{
		{Phase: billing.Phase{Periods: 3}, Products: []service.ItemInput{
			{Price: o.entries[whitening], UnitAmount: billing.Some(money.Amount(1000))}, {Price: o.entries[enrolment]},
		}},
		{Products: []service.ItemInput{{Price: o.entries[whitening]}}},
	})
}

// company is a customer whose name does not split.
func (y *year) company(name, email string) *order {
	o := y.customer(name)
	o.customer = service.CustomerInput{FirstName: name, Email: email}
	return o
}

func (y *year) subscriptions() {
	// Running well.
	y.customer("Leila Nasser").on(12, 5, subscribe(onPlan(familyPlan), coupon(loyalty, billing.Forever)), send, saveCard())
	y.customer("Peter O'Neill").on(9, 20, subscribe(product(yearlyCare, 1)), send, saveCard())
	y.customer("Daniel Kim").on(6, 5, subscribe(product(adultCare, 1), coupon(welcome, billing.Once)), send, saveCard()).
		on(2, 11, declines(2))
	y.customer("Yusuf Demir").on(4, 11, subscribe(onPlan(familyPlan)), send, saveCard())
	y.customer("Clara Jensen").on(5, 26, subscribe(introductory), send, saveCard())
	y.customer("Theo Martin").on(1, 11, subscribe(introductory), send, saveCard())
	y.customer("Aisha Rahman").on(0, 5, subscribe(onPlan(carePlan)), send, saveCard())

	// Companies, which pay by transfer.
	studio := y.company("Saguaro Design Studio", "accounts@saguaro.example").
		on(7, 0, subscribe(product(staffCover, 14), contract("PO-2291")), send, acceptQuote("R. Alvarez"), receive(billing.Transfer, ""))
	for months := 6; months > 0; months-- {
		studio.on(months, 0, receive(billing.Transfer, ""))
	}
	y.company("Copperline Logistics", "payables@copperline.example").
		on(2, 3, subscribe(product(staffCover, 22), contract("4500018832"), drafted), send, acceptQuote("J. Moreno"), validate(), receive(billing.Transfer, "")).
		on(1, 3, validate(), receive(billing.Transfer, ""))
	y.company("Mesa Verde Charter School", "office@mesaverde.example").
		on(0, 3, subscribe(product(staffCover, 35), product(enrolment, 1), coupon(loyalty, billing.Forever), contract("MV-0417")), send)

	// Paused, suspended, ending and ended.
	y.customer("Ingrid Solberg").on(8, 11, subscribe(product(adultCare, 1)), send, saveCard()).
		on(6, 5, pause(0)).on(4, 20, resume).on(0, 16, note("Abroad until further notice."), pause(0))
	y.customer("Caleb Turner").on(5, 11, subscribe(product(adultCare, 2)), send, saveCard()).
		on(0, 16, declines(4))
	y.customer("Lucía Navarro").on(7, 5, subscribe(product(adultCare, 1), product(childCare, 2)), send, saveCard()).
		on(0, 3, giveUp())
	y.customer("Ben Carter").on(11, 5, subscribe(product(adultCare, 1)), send, saveCard()).
		on(5, 20, giveUp())
	y.customer("Mei Chen").on(10, 26, subscribe(product(whitening, 1)), send, saveCard()).
		on(3, 11, cancelBy(billing.RefundProrata))

	// Not begun.
	y.customer("Ethan Park").on(0, 3, subscribe(onPlan(carePlan)), send)
	y.customer("Nina Kowalski").on(1, 5, subscribe(product(adultCare, 1)), send).on(0, 20, cancelBy(billing.DoNothing))
	y.customer("Ruth Abrams").on(0, 0, subscribe(product(yearlyCare, 1), unfinished))
}
