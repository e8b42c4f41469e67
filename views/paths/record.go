package paths

// The lists beside Orders.
const (
	Customers = "/customers"
	Payments  = "/payments"
	Invoices  = "/invoices"
)

// Customer is a customer's page, and where its edit form posts.
func Customer(id string) string { return Customers + "/" + id }

// ArchiveCustomer archives or restores a customer.
func ArchiveCustomer(id string) string { return Customer(id) + "/archive" }

// Payment is the page of a charge and its refunds.
func Payment(id string) string { return Payments + "/" + id }

// Invoice is an invoice's page in the dashboard.
func Invoice(id string) string { return Invoices + "/" + id }

// InvoiceAction is where the form of one of an invoice's dialogs posts.
func InvoiceAction(id, verb string) string { return Invoice(id) + "/" + verb }
