// Package imports describes a spreadsheet on its way to becoming orders. Its
// JSON tags are a stored format.
package imports

import (
	"time"

	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/sheets"
)

// State is how far an import has come.
type State string

// The states. Only a draft has written nothing for certain.
const (
	Draft   State = "draft"
	Running State = "running"
	Done    State = "done"
	Stopped State = "stopped"
)

// Task is work on an import that outlives the request for it.
type Task string

// The tasks.
const (
	Write   Task = "write"
	Invite  Task = "invite"
	Release Task = "release"
)

// Import is one file, with what the merchant has said about it and what became of it.
type Import struct {
	ID        string    `json:"id"`
	State     State     `json:"state"`
	FileName  string    `json:"fileName"`
	FileParts int       `json:"fileParts"`
	Uploader  string    `json:"uploader"`
	CreatedAt time.Time `json:"createdAt"` // real time, as are the others

	Choices sheets.Choices `json:"choices"`
	// Currency is the merchant's at the upload, so that every reading of the file agrees.
	Currency money.Currency `json:"currency"`
	Layout   sheets.Layout  `json:"layout"`
	// Report is nil until the columns are settled. Version counts the reports.
	Report  *Report `json:"report,omitzero"`
	Version int     `json:"version"`

	Job Job `json:"job,omitzero"`
	// Imported, Invited and Released count orders.
	Imported int `json:"imported,omitzero"`
	Invited  int `json:"invited,omitzero"`
	Released int `json:"released,omitzero"`
	// InvitedRow is how far the invitations have come, and InvitedAt is set when all have gone.
	InvitedRow int       `json:"invitedRow,omitzero"`
	InvitedAt  time.Time `json:"invitedAt,omitzero"`
	// LeftOut are rows that passed the check and had gone wrong when their turn came.
	LeftOut Listed[sheets.Problem] `json:"leftOut,omitzero"`
}

// Job is the task under way, if there is one.
type Job struct {
	Task Task           `json:"task"`
	By   merchant.Actor `json:"by"`
	// Row is the last of the file's rows that is dealt with.
	Row  int `json:"row,omitzero"`
	Done int `json:"done,omitzero"`
	Of   int `json:"of"`
	// Failed says that the last try ended in an error, and another will follow.
	Failed bool `json:"failed,omitzero"`
}

// Busy reports whether a task is under way.
func (im *Import) Busy() bool { return im.Job.Task != "" }

// Standing is what an import's orders are waiting for now.
type Standing struct {
	// Cardless have no saved method, and are running or have yet to start.
	Cardless int
	Held     int
	Arrears  []Arrears
}

// Arrears are what the held orders owe in one currency.
type Arrears struct {
	Currency money.Currency
	Due      money.Amount
	// Autopay is the part that releasing them charges to saved methods.
	Autopay money.Amount
}
