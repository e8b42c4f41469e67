package figures_test

import (
	"encoding/csv"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/views/paths"
)

// office is a merchant's bookkeeper, who sees the figures only as pages and exports.
type office struct {
	*testing.T
	app     *apptest.App
	owner   merchant.Actor
	browser *apptest.Browser
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (o office) check(err error) {
	o.Helper()
	if err != nil {
		o.Fatal(err)
	}
}

func (o office) now() time.Time { return must(o.app.Service.Clock(o.Context(), o.owner)).Now }

func (o office) moveTo(at time.Time) { must(o.app.Service.MoveClock(o.Context(), o.owner, at, false)) }

// export returns the rows of the CSV file of an address, by their headings.
func (o office) export(address string) (rows []map[string]string) {
	o.Helper()
	body := o.browser.Get(paths.Export(address, "csv")).Want(http.StatusOK).Body
	records := must(csv.NewReader(strings.NewReader(strings.TrimPrefix(body, "\uFEFF"))).ReadAll())
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, heading := range records[0] {
			row[heading] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func cents(decimal string) int64 { return int64(must(money.Currency("USD").ParseDecimal(decimal))) }

func textOf(node *html.Node) (text string) {
	for n := range node.Descendants() {
		if n.Type == html.TextNode {
			text += n.Data + " "
		}
	}
	return strings.Join(strings.Fields(text), " ")
}

// linkedFigures returns what a page shows for each of its links to the rows behind a figure.
func (o office) linkedFigures(address string) map[string][]string {
	o.Helper()
	shown := map[string][]string{}
	for node := range must(html.Parse(strings.NewReader(o.browser.Get(address).Want(http.StatusOK).Body))).Descendants() {
		for _, attr := range node.Attr {
			if attr.Key != "href" || !strings.Contains(attr.Val, "/rows?") {
				continue
			}
			text := textOf(node)
			if node.Parent.Data == "span" { // a headline's link is its label
				text = strings.Fields(strings.TrimPrefix(textOf(node.Parent.Parent), text))[0]
			}
			if text != "" {
				shown[attr.Val] = append(shown[attr.Val], text)
			}
		}
	}
	return shown
}
