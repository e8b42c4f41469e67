package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/nyaruka/phonenumbers"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// CustomerInput names a customer of an order: by id, or by details that find an
// existing one or make a new one.
type CustomerInput struct {
	ID        string
	FirstName string
	LastName  string
	Email     string
	Phone     string
}

// checkCustomer tidies a customer's details. Prefix leads the names of its problems.
func checkCustomer(f *fault.Fields, m *merchant.Merchant, prefix string, c *billing.Customer) {
	c.FirstName, c.LastName = strings.Join(strings.Fields(c.FirstName), " "), strings.Join(strings.Fields(c.LastName), " ")
	f.Check(prefix+"firstName", billing.CheckText(c.FirstName, billing.MaxName))
	f.Check(prefix+"lastName", billing.CheckText(c.LastName, billing.MaxName))
	c.Email, c.Phone = strings.TrimSpace(c.Email), strings.TrimSpace(c.Phone)
	if c.Label() == "" {
		f.Add(prefix+"email", "A customer needs a name, an email address or a phone number.")
	}
	var err error
	if c.Email != "" {
		c.Email, err = billing.ParseEmail(c.Email)
		f.Check(prefix+"email", err)
	}
	if c.Phone != "" {
		c.Phone, err = parsePhone(m, c.Phone)
		f.Check(prefix+"phone", err)
	}
}

// parsePhone returns E.164. A number with no country code is taken to be in the
// country of the merchant's own number or, failing that, of its currency.
func parsePhone(m *merchant.Merchant, typed string) (string, error) {
	region := string(m.Currency[:2])
	if own, err := phonenumbers.Parse(m.Settings.Phone, phonenumbers.UNKNOWN_REGION); err == nil {
		region = phonenumbers.GetRegionCodeForCountryCode(int(own.GetCountryCode()))
	}
	typed = strings.TrimSpace(typed)
	if rest, international := strings.CutPrefix(typed, "00"); international {
		typed = "+" + rest
	}
	number, err := phonenumbers.Parse(typed, region)
	if err != nil || phonenumbers.IsPossibleNumberWithReason(number) != phonenumbers.IS_POSSIBLE {
		return "", fault.New(fault.Invalid, "Must be a whole phone number with its country code, such as +1 415 555 0123.")
	}
	return phonenumbers.Format(number, phonenumbers.E164), nil
}

// samePerson keeps apart two people who share an address, as a family does.
func samePerson(a, b billing.Customer) bool {
	sameContact := a.Email == b.Email && (a.Email != "" || (a.Phone != "" && a.Phone == b.Phone))
	return sameContact && (a.Name() == "" || b.Name() == "" || strings.EqualFold(a.Name(), b.Name()))
}

// setCustomers replaces an order's customers, adding and updating them as need be.
func (w *work) setCustomers(ctx context.Context, o *billing.Order, inputs []CustomerInput) error {
	if len(inputs) > billing.MaxCustomers {
		return fault.Field("customers", "An order has at most %d customers.", billing.MaxCustomers)
	}
	var f fault.Fields
	given := make([]billing.Customer, len(inputs))
	var emails, phones []string
	for i, in := range inputs {
		prefix, c := fmt.Sprintf("customers[%d].", i), &given[i]
		if in.ID != "" {
			var err error
			*c, err = w.tx.Customer(ctx, w.Merchant.ID, in.ID)
			if err := collect(&f, named(prefix+"id", err)); err != nil {
				return err
			}
		}
		c.Email, c.Phone = cmp.Or(in.Email, c.Email), cmp.Or(in.Phone, c.Phone)
		if in.FirstName+in.LastName != "" {
			c.FirstName, c.LastName = in.FirstName, in.LastName
		}
		checkCustomer(&f, w.Merchant, prefix, c)
		emails, phones = append(emails, cmp.Or(c.Email, "-")), append(phones, cmp.Or(c.Phone, "-"))
	}
	if err := f.Err(); err != nil {
		return err
	}
	known, err := w.tx.CustomersByContact(ctx, w.Merchant.ID, emails, phones)
	if err != nil {
		return err
	}
	var customers, changed []billing.Customer
	for _, c := range given {
		was := matchCustomer(c, given, o.Customers, slices.Concat(customers, o.Customers, known))
		if was.ID != "" && slices.ContainsFunc(customers, func(other billing.Customer) bool { return other.ID == was.ID }) {
			continue // named twice
		}
		now := was
		now.Email, now.Phone = cmp.Or(c.Email, was.Email), cmp.Or(c.Phone, was.Phone)
		if c.Name() != "" {
			now.FirstName, now.LastName = c.FirstName, c.LastName
		}
		if was.ID == "" {
			now.ID, now.CreatedAt = cmp.Or(c.ID, ids.New("cus")), cmp.Or(c.CreatedAt, w.Now)
		}
		if now != was {
			now.UpdatedAt = w.Now
			changed = append(changed, now)
		}
		customers = append(customers, now)
	}
	o.Customers = customers
	return w.tx.SaveCustomers(ctx, w.Merchant.ID, changed)
}

// matchCustomer finds the stored customer that c stands for, if there is one.
func matchCustomer(c billing.Customer, given, onOrder, known []billing.Customer) billing.Customer {
	for _, other := range known {
		if other.ID == c.ID || (c.ID == "" && !other.Archived && samePerson(c, other)) {
			return other
		}
	}
	for _, other := range onOrder {
		// On the same order, a new name at the same address is a correction.
		kept := slices.ContainsFunc(given, func(g billing.Customer) bool { return g.ID == other.ID || samePerson(g, other) })
		if c.ID == "" && !kept && c.Email == other.Email && (c.Email != "" || c.Name() == other.Name()) {
			return other
		}
	}
	return billing.Customer{}
}

// CheckCustomer says what is wrong with a new customer's details, so that a form can show it with its other problems.
func CheckCustomer(m *merchant.Merchant, in CustomerInput) error {
	var f fault.Fields
	checkCustomer(&f, m, "", &billing.Customer{FirstName: in.FirstName, LastName: in.LastName, Email: in.Email, Phone: in.Phone})
	return f.Err()
}

// ReviseOrder is UpdateOrder for staff. An order that passes to other customers
// loses its links, method and consent, unless samePayer says that they are still the right person's.
func (s *Service) ReviseOrder(ctx context.Context, actor merchant.Actor, id string, in OrderInput, samePayer bool) (*View, error) {
	return s.staff(ctx, actor, handingOver(editCommand(ctx, id, in), samePayer))
}

// ReviseSubscription is ReviseOrder for a subscription that is made of items.
func (s *Service) ReviseSubscription(ctx context.Context, actor merchant.Actor, id string, in SubscriptionInput, samePayer bool) (*View, error) {
	return s.staff(ctx, actor, handingOver(subscriptionCommand(ctx, id, in), samePayer))
}

func handingOver(c command, samePayer bool) command {
	edit := c.do
	c.do = func(w *work, t *billing.Turn) error {
		if err := edit(w, t); err != nil || samePayer {
			return err
		}
		return t.ForgetFormerPayer()
	}
	return c
}

// CustomerEdit creates or changes a customer. Name stands for both names.
type CustomerEdit struct {
	Name      billing.Optional[string]
	FirstName billing.Optional[string]
	LastName  billing.Optional[string]
	Email     billing.Optional[string]
	Phone     billing.Optional[string]
	Archived  billing.Optional[bool]
}

// SaveCustomer changes the customer with the id or, with none, creates one.
func (s *Service) SaveCustomer(ctx context.Context, actor merchant.Actor, id string, e CustomerEdit) (c billing.Customer, err error) {
	err = s.writeAs(ctx, actor, merchant.Staff, func(w *work) (err error) {
		c = billing.Customer{ID: w.newID(ctx, "cus"), CreatedAt: w.Now}
		if id != "" {
			if c, err = w.tx.Customer(ctx, actor.MerchantID, id); err != nil {
				return err
			}
		}
		if e.Name.Given {
			if err := billing.CheckText(e.Name.Value, billing.MaxName); err != nil {
				return fault.Field("name", "%s", err)
			}
			c.FirstName, c.LastName = billing.SplitName(e.Name.Value)
		}
		e.FirstName.Apply(&c.FirstName)
		e.LastName.Apply(&c.LastName)
		e.Email.Apply(&c.Email)
		e.Phone.Apply(&c.Phone)
		e.Archived.Apply(&c.Archived)
		var f fault.Fields
		if checkCustomer(&f, w.Merchant, "", &c); len(f) > 0 {
			return f.Err()
		}
		c.UpdatedAt = w.Now
		if err := w.tx.SaveCustomers(ctx, actor.MerchantID, []billing.Customer{c}); err != nil {
			return err
		}
		return w.audit(ctx, "customer.saved", c.ID, "Saved customer %s", c.Label())
	})
	return c, err
}

// Customer returns a customer.
func (s *Service) Customer(ctx context.Context, actor merchant.Actor, id string) (billing.Customer, error) {
	return read(ctx, s, actor, func(q store.Queries) (billing.Customer, error) { return q.Customer(ctx, actor.MerchantID, id) })
}

// Customers lists customers.
func (s *Service) Customers(ctx context.Context, actor merchant.Actor, f store.CustomerFilter) (store.Page[billing.Customer], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[billing.Customer], error) {
		return q.ListCustomers(ctx, actor.MerchantID, f)
	})
}
