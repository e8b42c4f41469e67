package merchant

import "time"

// AuditEntry records who did what. Entries are never changed or deleted.
type AuditEntry struct {
	Seq     int64
	At      time.Time
	Actor   Actor  // without its role
	Action  string // such as "team.invited"
	Subject string // the id of what was acted on
	Text    string // a sentence for people
}

// Label is the role in people's words.
func (r Role) Label() string {
	switch r {
	case Owner:
		return "Owner"
	case Staff:
		return "Staff"
	case ReadOnly:
		return "Read-only"
	}
	return ""
}
