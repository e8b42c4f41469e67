package demo

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/service"
)

func save(description string, total billing.Decimal, fill func(*order, *billing.Edit)) step {
	return func(ctx context.Context, o *order) error {
		in := service.OrderInput{Customers: billing.Some([]service.CustomerInput{o.customer})}
		in.Description, in.Amount = billing.Some(description), billing.Some(total)
		fill(o, &in.Edit)
		_, _, err := o.svc.SaveOrder(ctx, o.owner, o.nextID(), in)
		return err
	}
}

// plan is monthly and on autopay, unless it is changed.
func plan(description string, total, each billing.Decimal, changes ...func(*billing.ScheduleEdit)) step {
	return save(description, total, func(_ *order, e *billing.Edit) {
		schedule := &billing.ScheduleEdit{RecurringAmount: billing.Some(each), Frequency: billing.Some("MONTHLY"), Autopay: billing.Some(true)}
		for _, change := range changes {
			change(schedule)
		}
		e.Schedule = billing.Some(schedule)
	})
}

func byHand(s *billing.ScheduleEdit) { s.Autopay = billing.Some(false) }

func weekly(s *billing.ScheduleEdit) { s.Frequency = billing.Some("WEEKLY") }

func deposit(amount billing.Decimal) func(*billing.ScheduleEdit) {
	return func(s *billing.ScheduleEdit) { s.Deposit = billing.Some(amount) }
}

// bill is a one-off order, due in a fortnight.
func bill(description string, total billing.Decimal) step {
	return save(description, total, func(o *order, e *billing.Edit) {
		e.DueDate = billing.Some(o.now.AddDate(0, 0, 14).Format("2006-01-02"))
	})
}

func (y *year) plans() {
	// Running well.
	y.customer("Maria Gonzalez").on(1, 11, plan("Orthodontic treatment", "500", "150"), send, start())
	y.customer("Priya Raman").on(11, 11, plan("Braces, 18 months", "5400", "250", deposit("900")), send, start()).
		on(6, 20, declines(1))
	y.customer("Tomas Lindqvist").on(8, 20, plan("Clear aligners", "4200", "300"), send, start()).
		on(3, 5, payExtra(60000))
	y.customer("Amara Okafor").on(5, 16, plan("Two implants and crowns", "7800", "450", deposit("1500")), send, start()).
		on(2, 20, declines(2))
	y.customer("Kenji Watanabe").on(3, 26, plan("Porcelain veneers", "6000", "500"), send, start())
	y.customer("Zoé Marchand").on(2, 20, plan("Clear aligners", "3900", "325"), send, start()).
		on(0, 5, note("Asked to pay after payday this once."), postpone(7))
	y.customer("Luis Herrera").on(0, 16, plan("Wisdom teeth", "1280", "160", weekly), send, start())
	y.customer("Hannah Brooks").on(2, 26, plan("Crown and build-up", "1500", "250", byHand), send, start()).
		on(1, 26, payDue(false)).on(0, 26, receive(billing.Cash, "25"), undo(), receive(billing.Cash, "250"))

	// Finished.
	y.customer("Daniel Kim").on(12, 5, plan("Root canal and crown", "2100", "350"), send, start())
	y.customer("Sofia Rossi").on(10, 20, plan("Bridge, three units", "3300", "300"), send, start()).
		on(6, 5, payOff(false))
	y.customer("Omar Haddad").on(9, 5, plan("Gum treatment", "1400", "280"), send, start()).
		on(4, 11, refund("120", "Insurance paid for the last visit"))

	// Trouble that was mended.
	y.customer("Grace Whitfield").on(7, 26, plan("Full upper denture", "3600", "300"), send, start()).
		on(4, 30, bankWill("hard_decline")).on(4, 20, payDue(true))
	debit := y.customer("Samuel Adeyemi").on(6, 3, plan("Implant, lower molar", "4000", "400"), send, start()).
		on(3, 20, bankTakesBack()).on(3, 5, dismiss)
	debit.byBank = true

	// Trouble now.
	y.customer("Marcus Bell").on(4, 3, plan("Braces, 12 months", "3840", "320"), send, start()).
		on(0, 11, declines(4))
	y.customer("Elena Petrova").on(6, 16, plan("Smile makeover", "5200", "400"), send, start()).
		on(1, 20, declines(12)).on(0, 5, note("Called. She will give a new card after payday."))
	y.customer("Noah Fischer").on(3, 11, plan("Two crowns", "2400", "300", byHand), send, start())
	y.customer("Isabel Duarte").on(2, 0, plan("Clear aligners", "3600", "300"), send, start()).
		on(0, 11, bankWill("authenticate"))
	y.customer("Owen Gallagher").on(4, -7, plan("Implant and crown", "3500", "350"), send, start()).expires = y.ago(1, -7)

	// Stopped, or not begun.
	y.customer("Victor Almeida").on(10, 5, plan("Partial denture", "1200", "200"), send, start()).
		on(7, 11, bankWill("hard_decline")).on(4, 20, writeOff("Moved away and cannot be reached"))
	y.customer("Chloe Bennett").on(5, 5, plan("Whitening and bonding", "1800", "150"), send, start()).
		on(2, 20, note("Stopped treatment. She will settle the rest at the desk."), cancel)
	y.customer("Farah Siddiqui").on(4, 20, plan("Braces, 18 months", "4950", "275"), send, start()).
		on(0, 26, note("Between jobs; agreed a two-month break."), pause(60))
	y.customer("Jonas Köhler").on(0, 3, plan("Clear aligners", "4400", "300", deposit("800")), send)
	y.customer("Ruth Abrams").on(0, 0, plan("Root canal", "1150", "230"))
}

func (y *year) oneOffs() {
	y.customer("Daniel Kim").on(11, 20, bill("Emergency visit", "185"), send, payOff(true))
	y.customer("Leila Nasser").on(10, 11, bill("Two fillings", "420"), send).on(10, 5, payOff(true))
	y.customer("Peter O'Neill").on(8, 5, bill("Night guard", "540"), send).on(7, 20, receive(billing.Check, ""))
	y.customer("Mei Chen").on(7, 11, bill("Whitening kit", "320"), send, payOff(true)).
		on(7, 5, refund("", "Returned unopened"))
	y.customer("Sofia Rossi").on(4, 11, bill("Cleaning and X-rays", "240"), send, receive(billing.Cash, ""))
	y.customer("Andre Baptiste").on(4, 5, bill("Extraction", "380"), send)
	y.customer("Nina Kowalski").on(1, 5, bill("Deep cleaning", "760"), send).on(0, 26, receive(billing.Cash, "300"))
	y.customer("Maria Gonzalez").on(0, 11, bill("Replacement retainer", "210"), send).on(0, 5, payOff(true))
	y.customer("Ethan Park").on(0, 3, bill("Sports mouthguard", "165"), send)
	y.customer("Mei Chen").on(0, 0, bill("Filling", "195"), send, payOff(true))
}
