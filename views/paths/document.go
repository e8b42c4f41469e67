package paths

import "net/url"

// InvoicePDF is one of an order's invoices or, with no invoice id, its current one.
func InvoicePDF(orderID, invoiceID string) string {
	return With(OrderAction(orderID, "invoice.pdf"), "id", invoiceID)
}

// ReceiptPDF is the receipt of a payment or refund that has one.
func ReceiptPDF(orderID, paymentID string) string {
	return With(OrderAction(orderID, "receipt.pdf"), "id", paymentID)
}

// AgreementPDF is the terms, schedule and consent of a plan or subscription.
func AgreementPDF(orderID string) string { return OrderAction(orderID, "agreement.pdf") }

// OrderStatementPDF is the statement of one order.
func OrderStatementPDF(orderID string) string { return OrderAction(orderID, "statement.pdf") }

// StatementPDF is the statement of all of a customer's orders.
func StatementPDF(customerID string) string {
	return "/customers/" + url.PathEscape(customerID) + "/statement.pdf"
}
