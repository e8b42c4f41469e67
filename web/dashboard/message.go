package dashboard

import (
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/message"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) messageRoutes(r router) {
	r.Get(paths.Messages, merchant.ReadOnly, d.showMessages)
	r.Get(paths.Message(":id"), merchant.ReadOnly, d.showMessage)
	r.Get(paths.MessageEmail(":id"), merchant.ReadOnly, d.showMessageEmail)
	r.Post(paths.ResendMessage(":id"), merchant.Staff, d.resendMessage)
	r.Get(paths.SettingsEmails, merchant.ReadOnly, d.showEmailPreviews)
	r.Get(paths.EmailPreview, merchant.ReadOnly, d.showEmailPreview)
	r.Get(paths.SettingsSMS, merchant.ReadOnly, d.showSMS)
	r.Post(paths.SettingsSMS, merchant.Owner, d.connectSMS)
	r.Post(paths.TestSMS, merchant.Owner, d.testSMS)
	r.Post(paths.DisconnectSMS, merchant.Owner, d.disconnectSMS)
	r.Post(paths.AllowTexts, merchant.Owner, d.allowTexts)
}

// sendingFilter reads the query of a list of messages, events or deliveries.
func sendingFilter(c *fiber.Ctx) message.Filter {
	q := httpx.Form(c)
	f := message.Filter{
		Search: q.Get(ui.SearchParam), Type: q.Get("kind"), Channel: message.Channel(q.Get("channel")), WithDropped: true,
		NewestFirst: newestFirst(q), After: q.Get(ui.AfterParam), Limit: 25, Counted: true,
	}
	switch q.Get("status") {
	case "sent":
		f.Statuses = []message.Status{message.Sent, message.Delivered, message.Shown}
	case "waiting":
		f.Statuses = []message.Status{message.Queued}
	case "dropped":
		f.Statuses = []message.Status{message.Dropped}
	case "undelivered":
		f.Statuses, f.Undelivered = []message.Status{message.Failed}, true
	}
	return f
}

func (d *Dashboard) showMessages(c *fiber.Ctx) error {
	page, err := d.Outbox.Messages(c.UserContext(), httpx.Actor(c), sendingFilter(c))
	if err != nil {
		return err
	}
	backlog, err := d.Outbox.Backlog(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	p := httpx.Page(c)
	return httpx.Render(c, views.MessagesPage(p, views.MessagesView{
		Page: listOf(page, itself), Delivered: d.Outbox.Delivers(p.Merchant), Waiting: backlog.Waiting, MailTrouble: backlog.MailTrouble, SMSTrouble: backlog.SMSTrouble,
	}))
}

func (d *Dashboard) showMessage(c *fiber.Ctx) error {
	m, err := d.Outbox.Message(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	var trouble string
	if m.Status == message.Queued && m.Channel == message.Email {
		trouble = d.Outbox.MailTrouble()
	}
	return httpx.Render(c, views.MessagePage(httpx.Page(c), m, trouble))
}

func (d *Dashboard) showMessageEmail(c *fiber.Ctx) error {
	html, err := d.Outbox.MessageHTML(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	return d.frameEmail(c, html)
}

// frameEmail serves an email to a frame of ours. Mail needs inline styles, and gets nothing else.
func (d *Dashboard) frameEmail(c *fiber.Ctx, html string) error {
	c.Set(fiber.HeaderContentSecurityPolicy, "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' "+d.Links.URL("/")+"; base-uri 'none'; form-action 'none'; frame-ancestors 'self'")
	c.Set(fiber.HeaderXFrameOptions, "SAMEORIGIN")
	c.Set(fiber.HeaderContentType, fiber.MIMETextHTMLCharsetUTF8)
	// The invoice page refuses to be framed, so the button opens a tab.
	return c.SendString(strings.Replace(html, "<head>", `<head><base target="_blank">`, 1))
}

func (d *Dashboard) resendMessage(c *fiber.Ctx) error {
	again, err := d.Outbox.Resend(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if fault.Is(err, fault.Conflict) {
		return httpx.Tell(c, paths.Message(c.Params("id")), ui.Warn, err.Error())
	} else if err != nil {
		return err
	}
	if again.Status == message.Shown {
		return httpx.Done(c, paths.Message(again.ID), "In test mode it is only shown here.")
	}
	return httpx.Done(c, paths.Message(again.ID), "It is on its way to "+again.To+".")
}

func previewedKind(c *fiber.Ctx) billing.NoticeKind {
	kinds := message.Kinds()
	i := slices.IndexFunc(kinds, func(k message.KindName) bool { return string(k.Kind) == c.Query("kind") })
	return kinds[max(i, 0)].Kind
}

func (d *Dashboard) showEmailPreviews(c *fiber.Ctx) error {
	preview, err := d.Outbox.Preview(c.UserContext(), httpx.Actor(c), previewedKind(c))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.EmailPreviewsPage(httpx.Page(c), previewedKind(c), preview.Subject, preview.SMS))
}

func (d *Dashboard) showEmailPreview(c *fiber.Ctx) error {
	preview, err := d.Outbox.Preview(c.UserContext(), httpx.Actor(c), previewedKind(c))
	if err != nil {
		return err
	}
	return d.frameEmail(c, preview.HTML)
}
