package paths

import "net/url"

// Reports opens on the first report.
const Reports = "/reports"

// Attention lists the orders that need it, by concern.
const Attention = "/attention"

// Report is a report's page.
func Report(name string) string { return Reports + "/" + name }

// ReportRows lists what makes up one of a report's figures.
func ReportRows(name string) string { return Report(name) + "/rows" }

// Export is the list or report at an address as a "csv" or "xlsx" file: all of
// its pages, with the address's filters.
func Export(address, format string) string {
	u, err := url.Parse(With(address, "after", "", "format", format))
	if err != nil {
		return Home
	}
	u.Path = "/export" + u.Path
	return u.String()
}
