package dashboard

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/money"
	views "duebook/views/dashboard"
	"duebook/views/ui"
)

// maxInstalments is the most payments that the form splits a plan into.
const maxInstalments = 1000

// orderKinds are the words for the types of order in forms and addresses.
var orderKinds = map[string]billing.Type{"one-off": billing.OneOff, "plan": billing.PaymentPlan, "subscription": billing.Subscription}

// blankOrderForm holds the merchant's defaults.
func blankOrderForm(m *merchant.Merchant) *ui.Form {
	frequency := cmp.Or(m.Settings.DefaultFrequency, "MONTHLY")
	f := ui.FormOf("", "kind", "plan", "currency", string(m.Currency), "split", "by-amount", "frequency", frequency, "period", frequency,
		"collect", "link", "first", "at-start", "policy", string(billing.CarryOver), "by_email", "on")
	if m.Settings.DefaultAutopay {
		f.Set("collect", "autopay")
	}
	return f
}

// filledOrderForm is the form that, saved as it is, leaves the order as it is.
func filledOrderForm(m *merchant.Merchant, o *billing.Order, now time.Time) *ui.Form {
	f := blankOrderForm(m)
	setAmount := func(name string, a money.Amount) {
		if a > 0 {
			f.Set(name, o.Currency.Decimal(a))
		}
	}
	for word, kind := range orderKinds {
		if kind == o.Type() {
			f.Set("kind", word)
		}
	}
	setCustomerFields(f, o)
	f.Set("title", o.Name)
	f.Set("description", o.Description)
	f.Set("currency", string(o.Currency))
	f.Set("due", string(o.DueDate))
	setAmount("total", o.Total)
	t := o.Terms
	if t == nil {
		return f
	}
	setAmount("instalment", o.RecurringAmount())
	setAmount("price", o.RecurringAmount())
	setAmount("deposit", t.Deposit)
	f.Set("frequency", billing.FrequencyOf(o.Every()).Name)
	f.Set("period", f.Get("frequency"))
	f.Set("first", views.FirstPayment(o.PageStart(now)))
	f.Set("start_on", string(o.PageStart(now).StartOn))
	f.Set("policy", string(t.Policy))
	f.SetChecked("by_email", o.SendEmail)
	f.SetChecked("by_sms", o.SendSMS)
	switch {
	case o.PaysByTransfer():
		f.Set("collect", "transfer")
	case t.Autopay:
		f.Set("collect", "autopay")
	default:
		f.Set("collect", "link")
	}
	for name, days := range map[string]billing.Days{"reminders": t.ReminderDays, "retries": t.RetryDays} {
		if days.ByHand {
			f.Set(name, views.DayList(days.List))
		}
	}
	return f
}

// readOrderEdit turns the form into a change, and records on it what cannot be
// read. The fields of the kinds that are not chosen are ignored.
func readOrderEdit(v views.OrderForm, m *merchant.Merchant) billing.Edit {
	f, kind := v.Form, orderKinds[v.Form.Get("kind")]
	edit := billing.Edit{
		Description: billing.Some(f.Get("description")), Currency: billing.Some(cmp.Or(f.Get("currency"), string(v.Currency))),
		Amount: billing.Some[billing.Decimal](""), DueDate: billing.Some(""), Schedule: billing.Some[*billing.ScheduleEdit](nil),
	}
	if f.Values.Has("title") {
		edit.Name = billing.Some(f.Get("title"))
	}
	if kind == billing.OneOff || kind == billing.PaymentPlan {
		edit.Amount = decimal(v.Currency, f.Amount("total", v.Currency))
	}
	switch kind {
	case billing.OneOff:
		edit.DueDate.Value = string(f.Date("due"))
	case billing.PaymentPlan, billing.Subscription:
		edit.Schedule.Value = readSchedule(v, m, kind)
	default:
		f.Problems.Add("kind", "Choose a kind of order.")
	}
	return edit
}

func readSchedule(v views.OrderForm, m *merchant.Merchant, kind billing.Type) *billing.ScheduleEdit {
	f, c := v.Form, v.Currency
	s := &billing.ScheduleEdit{
		Frequency: billing.Some(f.Get("frequency")), Policy: billing.Some(billing.Policy(f.Get("policy"))),
		ByTransfer: billing.Some(f.Get("collect") == "transfer"), SendEmail: billing.Some(f.Checked("by_email")), SendSMS: billing.Some(f.Checked("by_sms")),
		ReminderDays: billing.Some(readDays(f, "reminders")),
	}
	if autopay := f.Get("collect") == "autopay"; v.Order == nil || v.Order.Terms == nil || v.Order.Terms.Autopay != autopay {
		s.Autopay = billing.Some(autopay)
	}
	if s.Policy.Value != billing.Suspend {
		s.RetryDays = billing.Some(readDays(f, "retries"))
	}
	switch {
	case kind == billing.Subscription:
		s.RecurringAmount, s.Frequency.Value = decimal(c, f.Amount("price", c)), f.Get("period")
	case f.Get("split") == "by-number":
		s.NumberOfPayments = billing.Some(f.Int("count", 1, maxInstalments))
	default:
		s.RecurringAmount = decimal(c, f.Amount("instalment", c))
	}
	if v.Started() {
		return s
	}
	if s.Deposit.Given = true; kind == billing.PaymentPlan {
		s.Deposit = decimal(c, f.OptionalAmount("deposit", c))
	}
	if s.Start.Given = true; f.Get("first") != "at-start" {
		s.Start.Value = new(readStartTerms(f, m, businessNow(m)))
	}
	return s
}

// decimal is an amount as an Edit takes it. Zero clears the field.
func decimal(c money.Currency, a money.Amount) billing.Optional[billing.Decimal] {
	if a == 0 {
		return billing.Some[billing.Decimal]("")
	}
	return billing.Some(billing.Decimal(c.Decimal(a)))
}

// readStartTerms takes a set date of today for the start itself.
func readStartTerms(f *ui.Form, m *merchant.Merchant, now time.Time) billing.StartTerms {
	switch f.Get("first") {
	case "at-start":
		return billing.StartTerms{PayOnStart: true}
	case "in-arrears":
		return billing.StartTerms{}
	case "on-date":
		day, today := f.Date("start_on"), calendar.DateOf(now, m.Zone)
		switch {
		case day == today:
			day = ""
		case f.Get("start_on") == "":
			f.Problems.Add("start_on", "Choose a date.")
		case day != "" && day < today:
			f.Problems.Add("start_on", "Cannot be before today, %s.", m.FormatDate(today))
		}
		return billing.StartTerms{PayOnStart: true, StartOn: day}
	}
	f.Problems.Add("first", "Choose when the first payment is.")
	return billing.StartTerms{}
}

// readDays gives nil for the usual days, and an empty list for none.
func readDays(f *ui.Form, name string) []int {
	typed := strings.ToLower(f.Get(name))
	if typed == "" {
		return nil
	}
	days := []int{}
	if typed == "none" {
		return days
	}
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", ";", " ", "and", " ").Replace(typed)) {
		day, err := strconv.Atoi(word)
		if err != nil {
			f.Problems.Add(name, "Enter numbers of days, such as “1, 3”, or “none”.")
			return nil
		}
		days = append(days, day)
	}
	return days
}

// orderFieldNames pair the names that billing gives to problems with the form's fields.
func orderFieldNames(f *ui.Form) []string {
	recurring, frequency := "instalment", "frequency"
	if f.Get("kind") == "subscription" {
		recurring, frequency = "price", "period"
	} else if f.Get("split") == "by-number" {
		recurring = "count"
	}
	return []string{
		"name", "title", "amount", "total", "dueDate", "due", "paySchedule.recurringAmount", recurring, "paySchedule.frequency", frequency,
		"paySchedule.numberOfPayments", "count", "paySchedule.deposit", "deposit", "paySchedule.startOn", "start_on",
		"paySchedule.reminderBeforeDueDays", "reminders", "paySchedule.retryAfterDueDays", "retries", "paySchedule.dunningPolicy", "policy",
		"paySchedule.autopay", "collect", "paySchedule.billing", "collect",
	}
}
