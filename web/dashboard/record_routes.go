package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
	"duebook/views/paths"
)

func (d *Dashboard) recordRoutes(r router) {
	for path, page := range map[string]fiber.Handler{
		paths.Search: d.search, paths.Reports: d.showReport, paths.Report(":name"): d.showReport, paths.ReportRows(":name"): d.showReportRows,
		paths.Customers: d.listCustomers, paths.Customer(":id"): d.showCustomer,
		paths.Payments: d.listPayments, paths.Payment(":id"): d.showPayment,
		paths.Invoices: d.listInvoices, paths.Invoice(":id"): d.showInvoice,
	} {
		r.Get(path, merchant.ReadOnly, page)
	}
	for path, export := range map[string]fiber.Handler{
		paths.Orders: d.exportOrders, paths.Customers: d.exportCustomers, paths.Payments: d.exportPayments, paths.Invoices: d.exportInvoices,
		paths.Report(":name"): d.exportReport, paths.ReportRows(":name"): d.exportReportRows,
	} {
		r.Get(paths.Export(path, ""), merchant.ReadOnly, export)
	}
	r.Post(paths.Customers, merchant.Staff, d.addCustomer)
	r.Post(paths.Customer(":id"), merchant.Staff, d.editCustomer)
	r.Post(paths.ArchiveCustomer(":id"), merchant.Staff, d.archiveCustomer)
	for verb, action := range map[string]orderAction{"validate": d.validateInvoice, "void": d.voidInvoice, "write-off": d.writeOffInvoice} {
		r.Post(paths.InvoiceAction(":id", verb), merchant.Staff, d.invoiceHandler(verb, action))
	}
}
