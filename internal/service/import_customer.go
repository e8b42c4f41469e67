package service

import (
	"cmp"
	"context"

	"duebook/internal/billing"
	"duebook/internal/ids"
	"duebook/internal/store"
)

// importCustomers gives each person in a file one customer, as samePerson tells people apart.
type importCustomers struct {
	asked map[digest]bool
	ids   map[digest]string // by address and name
}

func newImportCustomers() *importCustomers {
	return &importCustomers{asked: map[digest]bool{}, ids: map[digest]string{}}
}

func personDigest(c billing.Customer) digest { return digestOf(c.Email, loosely(c.Name())) }

// assign sets the customer of each row's order, and returns those to save. One
// that exists gains a name or number that it lacks, and loses nothing.
func (k *importCustomers) assign(ctx context.Context, q store.Queries, w *World, rows []importRow) ([]billing.Customer, error) {
	var people []*billing.Customer
	var emails, known []string
	for i := range rows {
		if o := rows[i].change.Order; o != nil {
			c := &o.Customers[0]
			if people = append(people, c); !k.asked[digestOf(c.Email)] {
				emails, k.asked[digestOf(c.Email)] = append(emails, c.Email), true
			}
		}
	}
	stored, err := q.CustomersByContact(ctx, w.Merchant.ID, emails, nil)
	if err != nil {
		return nil, err
	}
	for _, c := range stored {
		if key := personDigest(c); !c.Archived && k.ids[key] == "" {
			k.ids[key] = c.ID
		}
	}
	for _, c := range people {
		key, nameless := personDigest(*c), digestOf(c.Email, "")
		if c.ID = k.ids[key]; c.ID == "" {
			c.ID = k.ids[nameless]
			delete(k.ids, nameless)
		}
		if c.ID != "" {
			known = append(known, c.ID)
		} else {
			c.ID = ids.New("cus")
		}
		k.ids[key] = c.ID
	}
	if stored, err = q.CustomersByID(ctx, w.Merchant.ID, known); err != nil {
		return nil, err
	}
	return mergeCustomers(w, stored, people), nil
}

func mergeCustomers(w *World, stored []billing.Customer, people []*billing.Customer) (changed []billing.Customer) {
	byID, unsaved := make(map[string]billing.Customer, len(people)), map[string]bool{}
	for _, c := range stored {
		byID[c.ID] = c
	}
	for _, c := range people {
		was := byID[c.ID]
		now := was
		now.ID, now.Email, now.Phone, now.CreatedAt = c.ID, c.Email, cmp.Or(was.Phone, c.Phone), cmp.Or(was.CreatedAt, w.Now)
		if was.Name() == "" {
			now.FirstName, now.LastName = c.FirstName, c.LastName
		}
		if now != was {
			now.UpdatedAt = w.Now
			byID[c.ID], unsaved[c.ID] = now, true
		}
	}
	for _, c := range people {
		if *c = byID[c.ID]; unsaved[c.ID] {
			changed, unsaved[c.ID] = append(changed, *c), false
		}
	}
	return changed
}
