package httpx

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/views/ui"
)

const (
	noteCookie   = "note"
	noteLifetime = 2 * time.Minute
	maxNoteText  = 480 // bytes; even escaped and sealed, a note fits a cookie
)

// note is carried across one redirect in a sealed cookie. That needs no
// session, so payers' pages can use it, and costs no write to the database.
type note struct {
	Flash   ui.Flash
	Secret  string
	UserID  string
	Expires int64
}

// Done redirects, and reports good news on the next page.
func Done(c *fiber.Ctx, to, text string) error { return Tell(c, to, ui.Good, text) }

// Tell redirects, and shows the text on the next page. Warn and Bad stay there.
func Tell(c *fiber.Ctx, to string, tone ui.Tone, text string) error {
	if len(text) > maxNoteText {
		text = strings.ToValidUTF8(text[:maxNoteText], "") + "…"
	}
	return leaveNote(c, to, note{Flash: ui.Flash{Tone: tone, Text: text}})
}

// Reveal redirects to a page that shows the signed-in user a secret once, such
// as a new key. Reloading that page then neither shows it nor makes another.
func Reveal(c *fiber.Ctx, to, secret string) error {
	return leaveNote(c, to, note{Secret: secret, UserID: Actor(c).ID})
}

// Revealed is the secret that the previous request left for this user, or "".
func Revealed(c *fiber.Ctx) string {
	if n := takeNote(c); n.UserID == Actor(c).ID {
		return n.Secret
	}
	return ""
}

func leaveNote(c *fiber.Ctx, to string, n note) error {
	n.Expires = time.Now().Add(noteLifetime).Unix()
	plain, err := json.Marshal(n)
	if err != nil {
		return err
	}
	setCookie(c, noteCookie, visitOf(c).site.notes.Seal(string(plain)), int(noteLifetime.Seconds()))
	return Redirect(c, to)
}

// takeNote leaves the note alone for a fragment, which would not show it.
func takeNote(c *fiber.Ctx) *note {
	v := visitOf(c)
	if v.note != nil {
		return v.note
	}
	v.note = &note{}
	sealed := cookie(c, noteCookie)
	if sealed == "" || IsHTMX(c) {
		return v.note
	}
	setCookie(c, noteCookie, "", 0)
	var n note
	if plain, err := v.site.notes.Open(sealed); err == nil && json.Unmarshal([]byte(plain), &n) == nil && time.Now().Unix() < n.Expires {
		v.note = &n
	}
	return v.note
}
