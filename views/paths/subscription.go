package paths

// NewSubscription is the phase editor for a subscription that does not exist yet.
const NewSubscription = NewOrder + "/subscription"

// EditSubscription is the phase editor for an order.
func EditSubscription(id string) string { return OrderAction(id, "terms") }

// The catalogue's three lists.
const (
	Prices  = "/catalogue"
	Plans   = "/catalogue/plans"
	Coupons = "/catalogue/coupons"
)

// NewListing is the form that adds a "price", "plan" or "coupon" to the catalogue.
func NewListing(kind string) string { return Prices + "/new/" + kind }

// Listing is the form that changes one.
func Listing(kind, id string) string { return Prices + "/" + kind + "s/" + id }

// ArchiveListing archives or restores one.
func ArchiveListing(kind, id string) string { return Listing(kind, id) + "/archive" }
