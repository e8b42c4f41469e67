// Package demo makes a test merchant with a year of history, by asking the real
// use cases for each thing in turn and moving the test clock between them.
package demo

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
)

// Email is the login of the demo's owner.
const Email = "demo@example.com"

const (
	business = "Larkspur Dental"
	// The zone has no daylight saving, so subscriptions stay at the billing hour all year.
	zone = calendar.Zone("America/Phoenix")
	// deskHour is when people act: after the day's billing.
	deskHour = 11
)

// Seed adds the merchant to an installation. Its clock is left standing on the day of now.
func Seed(ctx context.Context, a *app.App, now time.Time, password string) (accounts.Created, error) {
	y := &year{app: a, today: calendar.DateOf(now, zone), entries: map[string]string{}}
	created, err := a.Accounts.CreateMerchant(ctx, accounts.Signup{
		Name: business, Zone: string(zone), Test: true, Clock: y.ago(12, 10).At(deskHour, zone),
		OwnerName: "Front desk", Email: Email, Password: password,
	})
	if err != nil {
		return created, err
	}
	y.owner = created.Owner
	if err := y.furnish(ctx); err != nil {
		return created, fmt.Errorf("set up the demo's business: %w", err)
	}
	y.plans()
	y.oneOffs()
	y.subscriptions()
	return created, y.play(ctx)
}

// year is the demo's history: first a list of what is to happen, and then its playing.
type year struct {
	app     *app.App
	owner   merchant.Actor
	today   calendar.Date
	now     time.Time
	scenes  []scene
	orders  int
	entries map[string]string // catalogue ids by name
}

type scene struct {
	on    calendar.Date
	order *order
	step  step
}

// ago is a day in the past. What starts on ago(m, d) and repeats monthly was
// last due d days ago, or up to three more across a short month.
func (y *year) ago(months, days int) calendar.Date {
	monthly := calendar.Interval{Unit: calendar.Month, Count: 1}
	return calendar.DateOf(monthly.After(y.today.AddDays(-days).At(deskHour, "UTC"), -months), "UTC")
}

func (y *year) play(ctx context.Context) error {
	slices.SortStableFunc(y.scenes, func(a, b scene) int { return cmp.Compare(a.on, b.on) })
	for _, s := range y.scenes {
		if at := s.on.At(deskHour, zone); at.After(y.now) {
			if err := y.moveTo(ctx, at); err != nil {
				return err
			}
		}
		if err := s.step(ctx, s.order); err != nil {
			return fmt.Errorf("play the demo's order for %s on %s: %w", s.order.customer.Email, s.on, err)
		}
	}
	return y.moveTo(ctx, y.today.At(deskHour, zone))
}

func (y *year) moveTo(ctx context.Context, at time.Time) error {
	y.now = at
	if _, err := y.app.Service.MoveClock(ctx, y.owner, at, false); err != nil {
		return fmt.Errorf("move the demo's clock: %w", err)
	}
	return nil
}

func (y *year) furnish(ctx context.Context) error {
	a := y.app.Accounts
	if err := a.UpdateBusiness(ctx, y.owner, accounts.Business{
		Name: business, Email: "billing@larkspur.example", Phone: "+1 602 555 0142",
		Address: "418 Juniper Street\nPhoenix, AZ 85004", Website: "https://larkspur.example",
	}); err != nil {
		return err
	}
	if err := a.UpdateBilling(ctx, y.owner, accounts.Billing{
		Zone: string(zone), Hour: merchant.DefaultBillingHour, DateOrder: merchant.DayFirst, Currency: "USD", Frequency: "MONTHLY", Autopay: true,
		BankDetails: business + " LLC\nRouting 110000000\nAccount 000123456789",
	}); err != nil {
		return err
	}
	picture, err := logo()
	if err != nil {
		return err
	}
	if err := a.UpdateBrand(ctx, y.owner, accounts.Brand{Colour: "#0f766e", Logo: picture}); err != nil {
		return err
	}
	return y.catalogue(ctx)
}

// logo draws a white flower of five petals on the brand's colour.
func logo() ([]byte, error) {
	const side = 192
	picture := image.NewRGBA(image.Rect(0, 0, side, side))
	for i := range side * side {
		x, y := float64(i%side-side/2), float64(i/side-side/2-4)
		white := 0.0
		for petal := range 5 {
			sin, cos := math.Sincos(float64(petal) * 2 * math.Pi / 5)
			white = max(white, min(1, 22-math.Hypot(x-41*sin, y+41*cos)))
		}
		mix := func(brand float64) uint8 { return uint8(brand + (255-brand)*white) }
		picture.SetRGBA(i%side, i/side, color.RGBA{mix(0x0f), mix(0x76), mix(0x6e), 255})
	}
	var out bytes.Buffer
	err := png.Encode(&out, picture)
	return out.Bytes(), err
}
