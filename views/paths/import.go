package paths

import "net/url"

// The pages about imports.
const (
	Imports        = "/import"
	ImportTemplate = "/import/template.csv"
)

// Import is an import's page: its preview, its progress or its outcome.
func Import(id string) string { return Imports + "/" + url.PathEscape(id) }

// ImportAction is a step of an import, such as "columns" or "confirm".
func ImportAction(id, verb string) string { return Import(id) + "/" + verb }
