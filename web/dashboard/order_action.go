package dashboard

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"strconv"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// orderRequest is a post from one of the Order page's forms.
type orderRequest struct {
	actor    merchant.Actor
	merchant *merchant.Merchant
	id       string
	form     *ui.Form
}

// orderAction carries a request out and says what came of it. It returns
// early, with no error, if it finds problems in the form.
type orderAction func(context.Context, orderRequest) (ui.Flash, error)

// errRestate opens a dialog again as it was filled in, to state what that would do.
var errRestate = errors.New("not yet stated")

func (d *Dashboard) orderHandler(verb string, action orderAction) fiber.Handler {
	return func(c *fiber.Ctx) error {
		r := orderRequest{actor: httpx.Actor(c), merchant: httpx.Merchant(c), id: c.Params("id"), form: httpx.Form(c)}
		flash, err := action(seen(c, r.form), r)
		switch {
		case errors.Is(err, errRestate):
			return d.renderOrder(c, verb, r.form)
		case err != nil || r.form.Failed():
			return d.refuseOrder(c, verb, r.form, err, "startOn", "start_on", "reactivate_at", "until", "emails[0]", "to", "applyTo", "apply",
				"sendToCustomerEmails", "to", "sendToCustomerPhones", "to", "paySchedule.billing", "first")
		case verb == "delete":
			return httpx.Tell(c, paths.Orders, flash.Tone, flash.Text)
		}
		return httpx.Tell(c, paths.Order(r.id), flash.Tone, flash.Text)
	}
}

// seen holds a change to the version of the order that its form was drawn from, if the form names one.
func seen(c *fiber.Ctx, f *ui.Form) context.Context {
	version, err := strconv.ParseInt(f.Get("version"), 10, 64)
	if err != nil {
		return c.UserContext()
	}
	return service.WithSeenVersion(c.UserContext(), version)
}

// outdated reports whether the use case will refuse the form for its version. Drawing it again would hide that.
func outdated(f *ui.Form, o *billing.Order) bool {
	version, err := strconv.ParseInt(f.Get("version"), 10, 64)
	return err == nil && version != o.Version
}

func good(text string) ui.Flash { return ui.Flash{Tone: ui.Good, Text: text} }

// paymentID is the same for each post of one rendering of a form.
func (r orderRequest) paymentID() string {
	return service.PaymentIDFor(r.id, cmp.Or(r.form.Get(ui.OnceField), rand.Text()))
}

func (d *Dashboard) sendOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	to := billing.Recipients{CustomerEmails: r.form.Checked("by_email"), CustomerPhones: r.form.Checked("by_sms")}
	if other := r.form.Get("to"); other != "" {
		to.Emails = []string{other}
	} else if !to.CustomerEmails && !to.CustomerPhones {
		return ui.Flash{}, fault.Field("to", "Choose how to send it, or enter an address.")
	}
	_, err := d.Service.Send(ctx, r.actor, r.id, to)
	if !to.CustomerEmails && to.Emails == nil {
		return good("Sent."), err
	}
	return d.mailed(r.merchant, "Sent."), err
}

// tellSent says that links have gone out, and warns if they are for paying online and cannot.
func (d *Dashboard) tellSent(c *fiber.Ctx, page, text string, online bool) error {
	flash := d.mailed(httpx.Merchant(c), text)
	if can, err := d.canCharge(c); err != nil {
		return err
	} else if online && !can {
		flash = ui.Flash{Tone: ui.Warn, Text: flash.Text + " " + views.CannotPayOnline}
	}
	return httpx.Tell(c, page, flash.Tone, flash.Text)
}

// mailed does not call mail sent that cannot leave.
func (d *Dashboard) mailed(m *merchant.Merchant, text string) ui.Flash {
	if m.Test && !d.DeliversTestMail {
		return good(text + " In test mode no email leaves: read it under Messages.")
	}
	if trouble := d.Outbox.MailTrouble(); trouble != "" {
		return ui.Flash{Tone: ui.Warn, Text: "The email is waiting to go. " + trouble}
	}
	return good(text)
}

func (d *Dashboard) askForCard(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.InviteToAddMethod(ctx, r.actor, r.id)
	return d.mailed(r.merchant, "The customer has been asked for a card."), err
}

func (d *Dashboard) endLinks(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.EndLinks(ctx, r.actor, r.id)
	return good("The old links have stopped working."), err
}

func (d *Dashboard) addNote(ctx context.Context, r orderRequest) (ui.Flash, error) {
	return good("Note added."), d.Service.AddNote(ctx, r.actor, r.id, r.form.Get("note"))
}

func (d *Dashboard) pauseOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	var until time.Time
	if day := r.form.Date("until"); r.form.Failed() {
		return ui.Flash{}, nil
	} else if day != "" {
		until = day.At(0, r.merchant.Zone) // before the day's billing, so a payment due then is made
	}
	_, err := d.Service.Pause(ctx, r.actor, r.id, until)
	return good("Paused."), err
}

func (d *Dashboard) resumeOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, err := d.Service.Reactivate(ctx, r.actor, r.id)
	if err == nil && v.Order.Schedule.State == billing.Errored {
		return ui.Flash{Tone: ui.Bad, Text: "The payment failed again, so billing stays suspended."}, nil
	}
	return good("Resumed."), err
}

func (d *Dashboard) postponeOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	to := r.form.Date("date")
	if to == "" {
		return ui.Flash{}, fault.Field("date", "Choose the new date.")
	}
	_, err := d.Service.Postpone(ctx, r.actor, r.id, to)
	return good("Postponed to " + r.merchant.FormatDate(to) + "."), err
}

func (d *Dashboard) releaseOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.Release(ctx, r.actor, r.id)
	return good("Released for billing."), err
}

func (d *Dashboard) cancelOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.CancelSchedule(ctx, r.actor, r.id)
	return good("Cancelled."), err
}

func (d *Dashboard) deleteOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	return good("The order is deleted."), d.Service.DeleteOrder(ctx, r.actor, r.id)
}

func (d *Dashboard) dismissAlert(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.Dismiss(ctx, r.actor, r.id)
	return good("Dismissed."), err
}

func (d *Dashboard) checkOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.Refresh(ctx, r.actor, r.id)
	return good("Checked just now."), err
}
