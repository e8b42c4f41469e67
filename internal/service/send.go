package service

import (
	"context"
	"fmt"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// Send sends the order's link to its customers, or to the addresses named.
func (s *Service) Send(ctx context.Context, actor merchant.Actor, id string, to billing.Recipients) (*View, error) {
	return s.staff(ctx, actor, command{
		key: store.OrderKey{ID: id}, action: "order.sent", summary: "Sent",
		do: func(w *work, t *billing.Turn) error {
			if to.CustomerPhones || len(to.Phones) > 0 {
				if err := s.outbox.SMSReady(ctx, w.tx, w.Merchant); err != nil {
					return err
				}
			}
			checked, err := checkRecipients(w.Merchant, t.Order, to)
			if err != nil {
				return err
			}
			return t.Send(checked)
		},
	})
}

// EndLinks makes the order's links so far count as expired.
func (s *Service) EndLinks(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.links_ended", "Ended the links to", func(t *billing.Turn) error { t.EndLinks(); return nil })
}

func checkRecipients(m *merchant.Merchant, o *billing.Order, to billing.Recipients) (billing.Recipients, error) {
	var f fault.Fields
	parse := func(field string, typed []string, one func(string) (string, error)) (clean []string) {
		if len(typed) > billing.MaxCustomers {
			f.Add(field, "At most %d can be sent to at once.", billing.MaxCustomers)
			return nil
		}
		for i, text := range typed {
			value, err := one(text)
			if f.Check(fmt.Sprintf("%s[%d]", field, i), err); !slices.Contains(clean, value) {
				clean = append(clean, value)
			}
		}
		return clean
	}
	to.Emails = parse("emails", to.Emails, billing.ParseEmail)
	to.Phones = parse("phoneNumbers", to.Phones, func(typed string) (string, error) { return parsePhone(m, typed) })

	hasEmail := slices.ContainsFunc(o.Customers, func(c billing.Customer) bool { return c.Email != "" })
	hasPhone := slices.ContainsFunc(o.Customers, func(c billing.Customer) bool { return c.Phone != "" })
	switch {
	case len(f) > 0 || len(to.Emails)+len(to.Phones) > 0 || (to.CustomerEmails && hasEmail) || (to.CustomerPhones && hasPhone):
	case to.CustomerEmails:
		f.Add("sendToCustomerEmails", "No customer on this order has an email address. Add one, or name an address to send to.")
	case to.CustomerPhones:
		f.Add("sendToCustomerPhones", "No customer on this order has a phone number. Add one, or name a number to send to.")
	default:
		f.Add("sendToCustomerEmails", "Say who to send it to: sendToCustomerEmails, sendToCustomerPhones, emails or phoneNumbers.")
	}
	return to, f.Err()
}
