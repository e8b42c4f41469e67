package outbox

import (
	"context"
	"errors"

	"github.com/duebook/duebook/internal/billing"
	"github.com/duebook/duebook/internal/message"
	"github.com/duebook/duebook/internal/store"
)

type bodies struct{}

func (o *Outbox) newBodies() *bodies { return &bodies{} }

func (b *bodies) of(context.Context, *message.Delivery) ([]byte, error) {
	return nil, errors.New("webhook bodies need internal/wire")
}

func orderOf(context.Context, store.Queries, *message.Message) (*billing.Order, error) {
	return nil, errors.New("reminders need store.Order")
}
