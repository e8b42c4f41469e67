package dashboard

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/money"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// How an item's row says when it is charged.
const (
	billsAtStart = "start"
	billsAtEnd   = "end"
	billsOnce    = "one-time"
)

// editorOf is a form that posts to its own address, in the currency that it names or else the merchant's.
func editorOf(c *fiber.Ctx, f *ui.Form) views.Editor {
	currency, err := money.ParseCurrency(f.Get("currency"))
	if err != nil {
		currency = httpx.Merchant(c).Currency
	}
	return views.Editor{Form: f, Action: c.Path(), Currency: currency}
}

// readUnitPrice takes zero, for an item that is free, but not an empty field.
func readUnitPrice(f *ui.Form, name string, c money.Currency) money.Amount {
	if f.Get(name) == "" {
		f.Problems.Add(name, "Enter a price.")
	}
	return f.OptionalAmount(name, c)
}

func readTrialDays(f *ui.Form) int {
	if f.Get("trial_days") == "" {
		return 0
	}
	return f.Int("trial_days", 0, 730)
}

// addRow gives one of a form's lists a row with the fields, as name and value
// in turn, and returns its key.
func addRow(f *ui.Form, list string, pairs ...string) string {
	n, keys := 1, views.RowKeys(f, list)
	for slices.Contains(keys, list+strconv.Itoa(n)) {
		n++
	}
	key := list + strconv.Itoa(n)
	f.Values[list] = append(keys, key)
	for i := 0; i+1 < len(pairs); i += 2 {
		f.Set(key+"."+pairs[i], pairs[i+1])
	}
	return key
}

// removeRow drops a row with its fields, so that its key can be used again.
func removeRow(f *ui.Form, key string) {
	list := strings.TrimRight(key, "0123456789")
	f.Values[list] = slices.DeleteFunc(f.Values[list], func(k string) bool { return k == key })
	for name := range f.Values {
		if strings.HasPrefix(name, key+".") {
			delete(f.Values, name)
		}
	}
}

func blankItem(f *ui.Form, key string) bool { return f.Get(key+".name")+f.Get(key+".price") == "" }

func addItem(f *ui.Form, phase string, item billing.Item, c money.Currency) {
	bills := billsAtStart
	switch {
	case !item.Recurs():
		bills = billsOnce
	case item.AtEnd:
		bills = billsAtEnd
	}
	addRow(f, phase+".item", "id", item.ID, "name", item.Name, "description", item.Description,
		"quantity", strconv.FormatInt(item.Quantity, 10), "price", c.Decimal(item.UnitAmount), "bills", bills)
}

func addPhase(f *ui.Form, items []billing.Item, c money.Currency) string {
	phase := addRow(f, "phase", "every", cmp.Or(views.IntervalValue(billing.Phase{Items: items}.Every()), "1 month"))
	for _, item := range items {
		addItem(f, phase, item, c)
	}
	if len(items) == 0 {
		addRow(f, phase+".item", "bills", billsAtStart)
	}
	return phase
}

// rearrange does what the form's intent and its catalogue pickers ask of the items.
func rearrange(e *views.Editor) {
	f := e.Form
	switch verb, key, _ := strings.Cut(f.Get("intent"), " "); verb {
	case "add-item":
		e.Focus = addRow(f, key+".item", "bills", billsAtStart) + ".name"
	case "add-fee":
		e.Focus = addRow(f, key+".item", "bills", billsOnce) + ".name"
	case "remove":
		removeRow(f, key)
	}
	for _, phase := range views.RowKeys(f, "phase") {
		picked := f.Get(phase + ".pick")
		f.Values.Del(phase + ".pick")
		if i := slices.IndexFunc(e.Prices, func(p *billing.Price) bool { return p.ID == picked }); i >= 0 {
			addPrice(e, phase, e.Prices[i])
		}
	}
}

// addPrice puts a catalogue price in a phase, in place of any empty rows. It
// never bills a price at another interval or in another currency than its own.
func addPrice(e *views.Editor, phase string, price *billing.Price) {
	f, every := e.Form, views.IntervalValue(price.Every)
	items := views.RowKeys(f, phase+".item")
	recurs := slices.ContainsFunc(items, func(key string) bool { return !blankItem(f, key) && f.Get(key+".bills") != billsOnce })
	switch {
	case price.Currency != e.Currency:
		f.Problems.Add(phase+".item", "%s is priced in %s, not %s.", price.Name, price.Currency, e.Currency)
		return
	case every != "" && recurs && every != f.Get(phase+".every"):
		f.Problems.Add(phase+".item", "%s is billed every %s, and these items are not. Recurring items share one interval.", price.Name, price.Every)
		return
	case every != "":
		f.Set(phase+".every", every)
	}
	for _, key := range items {
		if blankItem(f, key) {
			removeRow(f, key)
		}
	}
	addItem(f, phase, price.Item(), e.Currency)
}

// renames pairs the names that the rules give inputs with the fields that stand for them.
type renames []string

func (r *renames) add(name, field string) { *r = append(*r, name, field) }

// readItems reads a phase's rows, without the empty ones. The rules call them
// "products" or, in the nth of several phases, its "items".
func readItems(f *ui.Form, phase string, n int, c money.Currency, names *renames) (items []billing.Item) {
	keys := views.RowKeys(f, phase+".item")
	filled := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return blankItem(f, key) })
	if len(filled) == 0 {
		filled = keys[:min(1, len(keys))]
	}
	list := fmt.Sprintf("phases[%d].items", n)
	names.add(list, phase+".item")
	names.add("products", phase+".item")
	for i, key := range filled {
		item := billing.Item{ID: f.Get(key + ".id"), Name: f.Get(key + ".name"), Description: f.Get(key + ".description"), Quantity: 1}
		if item.Name == "" {
			f.Problems.Add(key+".name", "Name this item.")
		}
		item.UnitAmount = readUnitPrice(f, key+".price", c)
		if f.Get(key+".quantity") != "" {
			item.Quantity = int64(f.Int(key+".quantity", 1, 1_000_000))
		}
		if bills := f.Get(key + ".bills"); bills != billsOnce {
			item.Every, item.AtEnd = views.ParseInterval(f.Get(phase+".every")), bills == billsAtEnd
		}
		items = append(items, item)

		for _, as := range [][3]string{
			{"price", "name", key + ".name"}, {"unit_amount", "price.amount", key + ".price"},
			{"quantity", "count", key + ".quantity"}, {"recurring", "payment_interval", phase + ".every"},
		} {
			names.add(fmt.Sprintf("%s[%d].%s", list, i, as[0]), as[2])
			names.add(fmt.Sprintf("products[%d].%s", i, as[1]), as[2])
		}
	}
	return items
}
