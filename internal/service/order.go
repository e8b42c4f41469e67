package service

import (
	"context"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// MaxOrderID is the longest id that a caller may pick for an order.
const MaxOrderID = 40

// OrderInput creates or changes a one-off order or a pay schedule.
type OrderInput struct {
	billing.Edit
	// Customers replaces the list.
	Customers billing.Optional[[]CustomerInput]
	// Token sets the schedule's method; given as empty, it clears it.
	Token billing.Optional[string]
}

func newOrderID() string { return ids.Code(4) + "-" + ids.Code(4) }

// OrderIDFor is the id for an order made from a form, so that submitting it twice makes one.
func OrderIDFor(once string) string {
	code := strings.ToUpper(ids.Digest(12, once))
	return code[:4] + "-" + code[4:8] + "-" + code[8:]
}

func (w *World) newOrder(id string) *billing.Order {
	if id == "" {
		id = newOrderID()
	}
	return billing.NewOrder(w.Merchant.ID, ids.UUID(), id, w.Merchant.Currency, w.Now)
}

// SaveOrder changes the order with the id, or creates it. With no id it picks one.
func (s *Service) SaveOrder(ctx context.Context, actor merchant.Actor, id string, in OrderInput) (v *View, created bool, err error) {
	if id != "" {
		if err := billing.CheckID(id, MaxOrderID); err != nil {
			return nil, false, fault.Field("id", "%s", err)
		}
	}
	c := editCommand(ctx, id, in)
	edit := c.do
	c.create = func(w *work) *billing.Order { return w.newOrder(id) }
	c.do = func(w *work, t *billing.Turn) error {
		created = t.Version == 0
		return edit(w, t)
	}
	v, err = s.staff(ctx, actor, c)
	return v, created, err
}

// UpdateOrder changes an order that exists.
func (s *Service) UpdateOrder(ctx context.Context, actor merchant.Actor, id string, in OrderInput) (*View, error) {
	return s.staff(ctx, actor, editCommand(ctx, id, in))
}

func editCommand(ctx context.Context, id string, in OrderInput) command {
	return command{
		key: store.OrderKey{ID: id}, action: "order.changed", summary: "Changed", described: true,
		do: func(w *work, t *billing.Turn) error {
			var f fault.Fields
			if in.Customers.Given {
				if err := collect(&f, w.setCustomers(ctx, t.Order, in.Customers.Value)); err != nil {
					return err
				}
			}
			t.NoteCustomers()
			if err := collect(&f, applyEdit(ctx, w.tx.Queries, t, in)); err != nil {
				return err
			}
			return f.Err()
		},
	}
}

// collect adds an error's problems to f, and returns any other error.
func collect(f *fault.Fields, err error) error {
	if err == nil || len(fault.From(err).Fields) == 0 {
		return err
	}
	f.Check("", err)
	return nil
}

func applyEdit(ctx context.Context, q store.Queries, t *billing.Turn, in OrderInput) error {
	edit := in.Edit
	if in.Token.Given && (!edit.Schedule.Given || edit.Schedule.Value != nil) {
		var schedule billing.ScheduleEdit
		if edit.Schedule.Value != nil {
			schedule = *edit.Schedule.Value
		}
		method, err := findMethod(ctx, q, t.MerchantID, "paySchedule.billing.token", in.Token.Value)
		if err != nil {
			return err
		}
		schedule.Method = billing.Some(method)
		edit.Schedule = billing.Some(&schedule)
	}
	return t.Edit(edit)
}

// TryOrder applies the input to a copy of the order, or to a new one if id is
// empty, and stores nothing. It serves live previews.
func (s *Service) TryOrder(ctx context.Context, actor merchant.Actor, id string, in OrderInput) (*View, error) {
	return s.try(ctx, actor, id, func(q store.Queries, t *billing.Turn) error { return applyEdit(ctx, q, t, in) })
}

func (s *Service) try(ctx context.Context, actor merchant.Actor, id string, do func(store.Queries, *billing.Turn) error) (*View, error) {
	return read(ctx, s, actor, func(q store.Queries) (*View, error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return nil, err
		}
		o := w.newOrder("")
		if id != "" {
			if o, err = q.WholeOrder(ctx, actor.MerchantID, store.OrderKey{ID: id}); err != nil {
				return nil, err
			}
		}
		if err := do(q, billing.Begin(o, w.Env(o.Currency))); err != nil {
			return nil, err
		}
		return w.View(o), nil
	})
}

// Order returns an order with its history.
func (s *Service) Order(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return nil, err
	}
	return s.view(ctx, actor, store.OrderKey{ID: id})
}

// Orders lists orders.
func (s *Service) Orders(ctx context.Context, actor merchant.Actor, f store.OrderFilter) (store.Page[*billing.Order], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[*billing.Order], error) {
		return q.ListOrders(ctx, actor.MerchantID, f)
	})
}

// OrderLog returns an order's timeline entries and notes, oldest first.
func (s *Service) OrderLog(ctx context.Context, actor merchant.Actor, uuid string) ([]billing.LogEntry, error) {
	return read(ctx, s, actor, func(q store.Queries) ([]billing.LogEntry, error) {
		return q.OrderLog(ctx, actor.MerchantID, uuid)
	})
}

// DeleteOrder removes an order on which no money has moved.
func (s *Service) DeleteOrder(ctx context.Context, actor merchant.Actor, id string) error {
	_, err := s.staff(ctx, actor, command{
		key: store.OrderKey{ID: id}, action: "order.deleted", summary: "Deleted", described: true,
		do: func(_ *work, t *billing.Turn) error { return t.Delete() },
	})
	return err
}

// AddNote puts a member of staff's own words on the order's timeline.
func (s *Service) AddNote(ctx context.Context, actor merchant.Actor, id, text string) error {
	text = strings.TrimSpace(text)
	if text == "" {
		return fault.Field("note", "Write the note first.")
	}
	if err := billing.CheckText(text, billing.MaxText); err != nil {
		return fault.Field("note", "%s", err)
	}
	return s.writeAs(ctx, actor, merchant.Staff, func(w *work) error {
		o, err := w.tx.LockOrder(ctx, actor.MerchantID, store.OrderKey{ID: id})
		if err != nil {
			return err
		}
		return w.tx.InsertNote(ctx, o, actor.Name, text, w.Now)
	})
}
