package dashboard

import (
	"context"
	"strconv"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/sheets"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) importRoutes(r router) {
	step := func(verb string) string { return paths.ImportAction(":id", verb) }
	r.Get(paths.Imports, merchant.Staff, d.showImports)
	r.Upload(paths.Imports, merchant.Staff, sheets.MaxBytes, d.uploadImport)
	r.Get(paths.ImportTemplate, merchant.Staff, importTemplate)
	r.Get(paths.Import(":id"), merchant.Staff, d.showImport)
	r.Get(step("columns"), merchant.Staff, d.showImportColumns)
	r.Post(step("columns"), merchant.Staff, d.chooseImport)
	r.Get(step("rows"), merchant.Staff, d.exportImportRows)
	r.Post(step("confirm"), merchant.Staff, d.confirmImport)
	r.Post(step("discard"), merchant.Staff, d.discardImport)
	r.Post(step("stop"), merchant.Staff, importAction(d.Service.StopImport))
	r.Post(step("invite"), merchant.Staff, importAction(d.Service.InviteImported))
	r.Post(step("release"), merchant.Staff, importAction(d.Service.ReleaseImported))
}

func (d *Dashboard) showImports(c *fiber.Ctx) error { return d.renderImports(c, nil) }

func (d *Dashboard) renderImports(c *fiber.Ctx, f *ui.Form) error {
	query := ui.NewForm(httpx.Page(c).Query())
	filter := store.ImportFilter{Search: query.Get(ui.SearchParam), State: query.Get("status")}
	var files source[*imports.Import] = func(ctx context.Context, after string, limit int, count store.Counting) (views.List[*imports.Import], error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: newestFirst(query)}
		page, err := d.Service.Imports(ctx, httpx.Actor(c), filter)
		return listOf(page, itself), err
	}
	earlier, err := files.page(c.UserContext(), query)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Imports(httpx.Page(c), f, earlier))
}

func importTemplate(c *fiber.Ctx) error {
	c.Attachment("duebook-import.csv")
	c.Set(fiber.HeaderContentType, "text/csv; charset=utf-8")
	return c.SendString(sheets.Template)
}

func (d *Dashboard) uploadImport(c *fiber.Ctx) error {
	f := httpx.Form(c)
	content, name, err := httpx.File(c, "file")
	if err != nil {
		return err
	}
	var im *imports.Import
	if name == "" {
		err = fault.New(fault.Invalid, "Choose a file first.")
	} else {
		ctx := service.WithOnce(c.UserContext(), f.Get(ui.OnceField))
		im, err = d.Service.UploadImport(ctx, httpx.Actor(c), service.Upload{Name: name, Content: content, Replaces: f.Get("replaces")})
	}
	if httpx.Refused(c, f, err, "", "file") {
		return d.renderImports(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Redirect(c, paths.Import(im.ID))
}

func (d *Dashboard) showImport(c *fiber.Ctx) error {
	im, standing, err := d.Service.Import(c.UserContext(), httpx.Actor(c), c.Params("id"))
	switch {
	case err != nil:
		return err
	case httpx.IsHTMX(c) && !im.Busy(): // the progress bar is asking, and it is time for the whole page
		return httpx.Redirect(c, paths.Import(im.ID))
	case im.State != imports.Draft:
		world, err := d.Service.World(c.UserContext(), httpx.Actor(c))
		if err != nil {
			return err
		}
		return httpx.Render(c, views.ImportOutcome(httpx.Page(c), im, standing, world.CanCharge()))
	case im.Report == nil:
		return httpx.Redirect(c, paths.ImportAction(im.ID, "columns"))
	}
	return httpx.Render(c, views.ImportPreview(httpx.Page(c), im))
}

func (d *Dashboard) showImportColumns(c *fiber.Ctx) error {
	im, _, err := d.Service.Import(c.UserContext(), httpx.Actor(c), c.Params("id"))
	switch {
	case err != nil:
		return err
	case im.State != imports.Draft:
		return httpx.Redirect(c, paths.Import(im.ID))
	}
	return httpx.Render(c, views.ImportColumns(httpx.Page(c), im))
}

// chooseImport takes the sheet, the columns or the answers, whichever the form has.
func (d *Dashboard) chooseImport(c *fiber.Ctx) error {
	f := httpx.Form(c)
	choices := sheets.Choices{
		Sheet:       f.Raw(string(sheets.WhichSheet)),
		DateOrder:   merchant.DateOrder(f.Get(string(sheets.WhichDateOrder))),
		DecimalMark: sheets.Mark(f.Get(string(sheets.WhichDecimalMark))),
	}
	for _, info := range sheets.ImportFields() {
		typed := f.Get(string(info.Field))
		column, err := strconv.Atoi(typed)
		if err != nil && typed != "" && info.Field == sheets.Frequency {
			choices.Frequency, column, err = typed, sheets.Ignored, nil
		}
		if err == nil {
			if choices.Columns == nil {
				choices.Columns = map[sheets.Field]int{}
			}
			choices.Columns[info.Field] = column
		}
	}
	_, err := d.Service.ChooseImport(c.UserContext(), httpx.Actor(c), c.Params("id"), choices)
	return backToImport(c, err)
}

func (d *Dashboard) confirmImport(c *fiber.Ctx) error {
	version, _ := strconv.Atoi(httpx.Form(c).Get("version")) // a wrong one is refused
	return backToImport(c, d.Service.ConfirmImport(c.UserContext(), httpx.Actor(c), c.Params("id"), version))
}

func (d *Dashboard) discardImport(c *fiber.Ctx) error {
	err := d.Service.DiscardImport(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil && !fault.Is(err, fault.NotFound) { // a second click finds it gone
		return backToImport(c, err)
	}
	return httpx.Done(c, paths.Imports, "The file is discarded. Nothing was imported.")
}

func importAction(do func(context.Context, merchant.Actor, string) error) fiber.Handler {
	return func(c *fiber.Ctx) error {
		return backToImport(c, do(c.UserContext(), httpx.Actor(c), c.Params("id")))
	}
}

// backToImport shows how the import stands after a step, and why if the step was refused.
func backToImport(c *fiber.Ctx, err error) error {
	page := paths.Import(c.Params("id"))
	switch {
	case err == nil:
		return httpx.Redirect(c, page)
	case fault.Is(err, fault.Conflict), fault.Is(err, fault.Invalid), fault.Is(err, fault.TooLarge):
		return httpx.Tell(c, page, ui.Warn, err.Error())
	}
	return err
}

// exportImportRows lists all of a draft's errors and skipped rows, of which its page has the first.
func (d *Dashboard) exportImportRows(c *fiber.Ctx) error {
	actor := httpx.Actor(c)
	im, _, err := d.Service.Import(c.UserContext(), actor, c.Params("id"))
	if err != nil {
		return err
	} else if im.State != imports.Draft {
		return httpx.Redirect(c, paths.Import(im.ID))
	}
	ctx := lasting(c)
	rows := func(yield func([]sheets.Value, error) bool) {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		add := func(row int, outcome, column, value, message string) {
			text := sheets.TextValue
			if ctx.Err() == nil && !yield([]sheets.Value{sheets.CountValue(row), text(outcome), text(column), text(value), text(message)}, nil) {
				stop()
			}
		}
		err := d.Service.RecheckImport(ctx, actor, im.ID, service.ImportWatcher{
			Problem: func(p sheets.Problem) { add(p.Row, "Error", p.Column, p.Value, p.Message) },
			Skip:    func(s imports.Skip) { add(s.Row, "Skipped", "", "", s.Message) },
		})
		if err != nil && ctx.Err() == nil {
			yield(nil, err)
		}
	}
	return d.export(c, sheets.Export{Title: "Import check", Headings: []string{"Row", "Outcome", "Column", "Value", "Reason"}, Rows: rows})
}
