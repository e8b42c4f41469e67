package dashboard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/figures"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

const (
	entriesPerPage = 500
	// forecastDays bounds how far an address can make every order's rules run.
	forecastDays = 400
)

func (d *Dashboard) figures(c *fiber.Ctx) (v views.Figures, err error) {
	if v.Summary, v.Updating, err = d.Service.Figures(c.UserContext(), httpx.Actor(c)); v.Summary != nil {
		v.Age = time.Since(v.Summary.ComputedAt)
	}
	return v, err
}

// stillWaiting reports whether a page has asked for newer figures, and there are none yet.
func stillWaiting(c *fiber.Ctx, v views.Figures) bool {
	return v.Updating && c.Get(views.FiguresHeader) == v.Edition()
}

func (d *Dashboard) report(c *fiber.Ctx) (views.Report, views.Figures, error) {
	reports := views.Reports()
	i := slices.IndexFunc(reports, func(r views.Report) bool { return r.Name == c.Params("name", reports[0].Name) })
	if i < 0 {
		return views.Report{}, views.Figures{}, fault.New(fault.NotFound, "There is no such report.")
	}
	v, err := d.figures(c)
	return reports[i], v, err
}

func (d *Dashboard) showReport(c *fiber.Ctx) error {
	report, v, err := d.report(c)
	if err != nil {
		return err
	}
	if stillWaiting(c, v) {
		return c.SendStatus(fiber.StatusNoContent)
	}
	return httpx.Render(c, views.ReportPage(httpx.Page(c), report, v))
}

// entries reads which rows behind which figure an address asks for.
func (d *Dashboard) entries(c *fiber.Ctx) (v views.RowsPage, rows source[figures.Entry], err error) {
	f, m, actor := httpx.Form(c), httpx.Merchant(c), httpx.Actor(c)
	v.Figure = figures.Figure(c.Params("name"))
	var known bool
	if v.RowsHeading, known = views.RowsHeadings()[v.Figure]; !known {
		return v, nil, fault.New(fault.NotFound, "There is no such report.")
	}
	if v.Currency, err = money.ParseCurrency(cmp.Or(f.Get("currency"), string(m.Currency))); err != nil {
		return v, nil, err
	}
	today, span := calendar.DateOf(m.Now(time.Now()), m.Zone), readSpan(f)
	v.Span = figures.Span{From: cmp.Or(span.From, min(today, cmp.Or(span.To, today))), To: cmp.Or(span.To, max(today, span.From))}
	switch latest := today.AddDays(forecastDays); {
	case v.Span.From > v.Span.To:
		return v, nil, fault.New(fault.Invalid, "The first day must not be after the last.")
	case v.Figure == figures.Forecast && v.Span.To > latest:
		return v, nil, fault.New(fault.Invalid, "The forecast reaches no further than %s.", m.FormatDate(latest))
	}
	query := service.EntryQuery{Figure: v.Figure, Scope: store.Scope{Currency: v.Currency, Search: f.Get(ui.SearchParam)}, Span: v.Span}
	return v, func(ctx context.Context, after string, limit int, _ store.Counting) (views.List[figures.Entry], error) {
		query.After, query.Limit = after, limit
		page, err := d.Service.FigureEntries(ctx, actor, query)
		return listOf(page, itself), err
	}, nil
}

func (d *Dashboard) showReportRows(c *fiber.Ctx) error {
	v, rows, err := d.entries(c)
	if fault.Is(err, fault.Invalid) && v.Span.To != "" {
		c.Status(fiber.StatusBadRequest)
		v.Problem = fault.From(err).Message
		return httpx.Render(c, views.ReportRows(httpx.Page(c), v))
	} else if err != nil {
		return err
	}
	list, err := rows(c.UserContext(), c.Query(ui.AfterParam), entriesPerPage, store.NoCount)
	if fault.Is(err, fault.Invalid) {
		return httpx.Redirect(c, httpx.Page(c).With())
	} else if err != nil {
		return err
	}
	v.Entries, v.Next = list.Items, list.Paging.Next
	return httpx.Render(c, views.ReportRows(httpx.Page(c), v))
}
