package dashboard

import (
	"context"
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// entriesOffered is how many prices, plans or coupons a drop-down list holds.
const entriesOffered = 1000

// shelf serves the pages of one kind of catalogue entry.
type shelf[E store.Entry] struct {
	*Dashboard
	views.Shelf
	row func(E) views.ListingRow
	// blank is what a new entry's form starts from.
	blank E
	fill  func(E) *ui.Form
	// read records on the form what it cannot read.
	read func(*ui.Form, money.Currency, *renames) E
	// replace gives an entry the other's terms.
	replace func(entry, with E)
}

func (d *Dashboard) catalogueRoutes(r router) {
	shelves, monthly := views.Shelves(), views.ParseInterval("1 month")
	shelf[*billing.Price]{d, shelves[0], views.PriceRow, &billing.Price{Every: monthly}, priceForm, readPrice, assign[billing.Price]}.routes(r)
	shelf[*billing.Plan]{d, shelves[1], views.PlanRow, &billing.Plan{}, planForm, readPlan, assign[billing.Plan]}.routes(r)
	shelf[*billing.Coupon]{d, shelves[2], views.CouponRow, &billing.Coupon{}, couponForm, readCoupon, assign[billing.Coupon]}.routes(r)
}

func assign[T any](to, from *T) { *to = *from }

func (s shelf[E]) routes(r router) {
	r.Get(s.URL, merchant.ReadOnly, s.list)
	for _, path := range []string{paths.NewListing(s.Kind), paths.Listing(s.Kind, ":id")} {
		r.Get(path, merchant.Staff, s.show)
		r.Post(path, merchant.Staff, s.save)
	}
	r.Post(paths.ArchiveListing(s.Kind, ":id"), merchant.Staff, s.archive)
}

// offered are the entries that a new subscription can take.
func offered[E store.Entry](c *fiber.Ctx, d *Dashboard) ([]E, error) {
	filter := store.EntryFilter{Archived: new(false), Paging: store.Paging{Limit: entriesOffered, Descending: true}}
	page, err := service.Entries[E](c.UserContext(), d.Service, httpx.Actor(c), filter)
	slices.SortStableFunc(page.Items, func(a, b E) int {
		return strings.Compare(strings.ToLower(a.Head().Name), strings.ToLower(b.Head().Name))
	})
	return page.Items, err
}

func (s shelf[E]) list(c *fiber.Ctx) error {
	f := httpx.Form(c)
	list, err := source[views.ListingRow](func(ctx context.Context, after string, limit int, count store.Counting) (views.List[views.ListingRow], error) {
		page, err := service.Entries[E](ctx, s.Service, httpx.Actor(c), store.EntryFilter{
			Search: f.Get(ui.SearchParam), Archived: readArchived(f),
			Paging: store.Paging{After: after, Limit: limit, Count: count, Descending: newestFirst(f)},
		})
		return listOf(page, s.row), err
	}).page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Catalogue(httpx.Page(c), s.Shelf, list))
}

// form is the page for the address's entry. With no f, it holds the entry as it is.
func (s shelf[E]) form(c *fiber.Ctx, f *ui.Form) (v views.ListingForm, err error) {
	entry := s.blank
	if id := c.Params("id"); id != "" {
		if entry, err = service.Entry[E](c.UserContext(), s.Service, httpx.Actor(c), id); err != nil {
			return v, err
		}
	}
	if f == nil {
		f = s.fill(entry)
		f.Set("name", entry.Head().Name)
	}
	v = views.ListingForm{Editor: editorOf(c, f), Shelf: s.Shelf, Listing: *entry.Head()}
	if v.Prices, err = offered[*billing.Price](c, s.Dashboard); err != nil {
		return v, err
	}
	if rearrange(&v.Editor); len(views.RowKeys(f, "phase")) == 0 {
		addPhase(f, nil, v.Currency)
	}
	return v, nil
}

func (s shelf[E]) show(c *fiber.Ctx) error {
	v, err := s.form(c, nil)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.EditListing(httpx.Page(c), v))
}

func (s shelf[E]) save(c *fiber.Ctx) error {
	f := httpx.Form(c)
	v, err := s.form(c, f)
	if err != nil {
		return err
	}
	if f.Get("intent") != "save" {
		return httpx.Render(c, views.EditListing(httpx.Page(c), v))
	}
	names := renames{"unit_amount", "amount", "discount_amount", "amount", "discount_percent", "percent", "recurring", "every"}
	entry := s.read(f, v.Currency, &names)
	if entry.Head().Name = f.Get("name"); f.Get("name") == "" {
		f.Problems.Add("name", "Give it a name.")
	}
	switch {
	case f.Failed():
		c.Status(fiber.StatusBadRequest)
	case v.Listing.ID == "":
		err = service.CreateEntry(once(c, f), s.Service, httpx.Actor(c), entry)
	default:
		_, err = service.UpdateEntry(c.UserContext(), s.Service, httpx.Actor(c), v.Listing.ID, func(stored E) error {
			entry.Head().Archived = stored.Head().Archived
			s.replace(stored, entry)
			return nil
		})
	}
	if f.Failed() || httpx.Refused(c, f, err, names...) {
		return httpx.Render(c, views.EditListing(httpx.Page(c), v))
	} else if err != nil {
		return err
	}
	return httpx.Done(c, s.URL, "The "+s.Kind+" is saved.")
}

func (s shelf[E]) archive(c *fiber.Ctx) error {
	archived := httpx.Form(c).Checked("archived")
	_, err := service.UpdateEntry(c.UserContext(), s.Service, httpx.Actor(c), c.Params("id"), func(entry E) error {
		entry.Head().Archived = archived
		return nil
	})
	if err != nil {
		return err
	}
	return httpx.Done(c, s.URL, archivedText(s.Kind, archived))
}

func priceForm(p *billing.Price) *ui.Form {
	f := ui.FormOf("", "currency", string(p.Currency), "every", views.IntervalValue(p.Every))
	if p.ID != "" {
		f.Set("amount", p.Currency.Decimal(p.UnitAmount))
	}
	return f
}

func readPrice(f *ui.Form, c money.Currency, _ *renames) *billing.Price {
	return &billing.Price{Currency: c, UnitAmount: readUnitPrice(f, "amount", c), Every: views.ParseInterval(f.Get("every"))}
}

func planForm(p *billing.Plan) *ui.Form {
	f := ui.FormOf("", "currency", string(p.Currency), "description", p.Description, "trial_days", numberValue(p.TrialDays))
	addPhase(f, p.Items, p.Currency)
	return f
}

func readPlan(f *ui.Form, c money.Currency, names *renames) *billing.Plan {
	return &billing.Plan{
		Currency: c, Description: f.Get("description"), TrialDays: readTrialDays(f), Items: readItems(f, views.RowKeys(f, "phase")[0], 0, c, names),
	}
}

func couponForm(c *billing.Coupon) *ui.Form {
	switch {
	case c.Amount > 0:
		return ui.FormOf("", "off", "by-amount", "currency", string(c.Currency), "amount", c.Currency.Decimal(c.Amount))
	case c.Percent > 0:
		return ui.FormOf("", "off", "by-number", "percent", c.Percent.String())
	}
	return ui.FormOf("", "off", "by-number")
}

func readCoupon(f *ui.Form, c money.Currency, _ *renames) *billing.Coupon {
	if f.Get("off") == "by-amount" {
		return &billing.Coupon{Currency: c, Amount: f.Amount("amount", c)}
	}
	percent, err := billing.ParsePercent(strings.NewReplacer("%", "", " ", "", ",", ".").Replace(f.Get("percent")))
	f.Problems.Check("percent", err)
	return &billing.Coupon{Percent: percent}
}
