package paths

import "net/url"

// Payer builds the addresses of one order's invoice page. Each carries the
// signed query of the link that the payer came by, so none outlives that link.
type Payer struct {
	UUID               string
	Scheduled          bool
	Expires, Signature string
}

// At is an address under the order, with more query parameters in pairs.
func (p Payer) At(path string, pairs ...string) string {
	return With("/order/"+url.PathEscape(p.UUID)+"/"+path, append([]string{"expires", p.Expires, "signature", p.Signature}, pairs...)...)
}

// Page is the invoice page.
func (p Payer) Page(pairs ...string) string {
	if p.Scheduled {
		return p.At("pay-schedule/invoice", pairs...)
	}
	return p.At("invoice", pairs...)
}

// Form is the page that holds one action's form, and where that form posts.
func (p Payer) Form(action string) string { return p.Page("do", action) }

// InvoicePDF is one of the order's invoices.
func (p Payer) InvoicePDF(invoiceID string) string { return p.At("invoice.pdf", "id", invoiceID) }

// ReceiptPDF is the receipt for one of the order's payments.
func (p Payer) ReceiptPDF(paymentID string) string { return p.At("receipt.pdf", "id", paymentID) }
