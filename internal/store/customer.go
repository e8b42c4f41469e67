package store

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
)

type customerRow struct {
	bun.BaseModel `bun:"table:customers,alias:c"`

	Seq        int64 `bun:",pk,autoincrement"`
	ID         string
	MerchantID string
	FirstName  string
	LastName   string
	SortName   string
	Email      string
	Phone      string
	Archived   bool
	CreatedAt  database.Instant
	UpdatedAt  database.Instant
	OrderUUID  string `bun:",scanonly"`
}

func (r *customerRow) customer() billing.Customer {
	return billing.Customer{
		ID: r.ID, FirstName: r.FirstName, LastName: r.LastName, Email: r.Email, Phone: r.Phone,
		Archived: r.Archived, CreatedAt: r.CreatedAt.Time(), UpdatedAt: r.UpdatedAt.Time(),
	}
}

type orderCustomerRow struct {
	bun.BaseModel `bun:"table:order_customers"`

	OrderUUID  string
	Position   int
	MerchantID string
	CustomerID string
}

// Customer returns one of the merchant's customers.
func (q Queries) Customer(ctx context.Context, merchantID, id string) (billing.Customer, error) {
	var row customerRow
	err := q.db.NewSelect().Model(&row).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx)
	return row.customer(), found(err, "customer")
}

// CustomersByContact returns, oldest first, the customers with any of the addresses or numbers.
func (q Queries) CustomersByContact(ctx context.Context, merchantID string, emails, phones []string) ([]billing.Customer, error) {
	var rows []customerRow
	err := q.db.NewRaw(`SELECT * FROM customers WHERE merchant_id = ?0 AND email IN (?1)
		UNION SELECT * FROM customers WHERE merchant_id = ?0 AND phone IN (?2)`,
		merchantID, list(emails), list(phones)).Scan(ctx, &rows)
	// Asked to sort them, SQLite would walk all of the merchant's customers.
	slices.SortFunc(rows, func(a, b customerRow) int { return cmp.Compare(a.Seq, b.Seq) })
	return convert(rows, (*customerRow).customer), err
}

// SaveCustomers adds or updates customers, which must be distinct.
func (tx *Tx) SaveCustomers(ctx context.Context, merchantID string, customers []billing.Customer) error {
	if len(customers) == 0 {
		return nil
	}
	rows, ids := make([]customerRow, len(customers)), make([]string, len(customers))
	var terms []termRow
	for i, c := range customers {
		ids[i], rows[i] = c.ID, customerRow{
			ID: c.ID, MerchantID: merchantID, FirstName: c.FirstName, LastName: c.LastName, Email: c.Email, Phone: c.Phone,
			SortName: sortName(c), Archived: c.Archived, CreatedAt: database.At(c.CreatedAt), UpdatedAt: database.At(c.UpdatedAt),
		}
		terms = append(terms, termRows(merchantID, c.ID, customerMark, customerWords(c))...)
	}
	if err := upsert(ctx, tx.db, rows, "id", "first_name last_name sort_name email phone archived updated_at"); err != nil {
		return err
	}
	if err := tx.replaceTerms(ctx, merchantID, ids, terms); err != nil {
		return err
	}
	// Their orders are found by their names too.
	var uuids []string
	err := tx.db.NewRaw("SELECT DISTINCT order_uuid FROM order_customers WHERE merchant_id = ? AND customer_id IN (?)",
		merchantID, list(ids)).Scan(ctx, &uuids)
	if err != nil || len(uuids) == 0 {
		return err
	}
	orders, err := tx.LockOrders(ctx, merchantID, uuids, Live)
	if err != nil {
		return err
	}
	return tx.describeOrders(ctx, merchantID, orders)
}

func (q Queries) attachCustomers(ctx context.Context, merchantID string, orders []*billing.Order) error {
	byUUID, uuids := indexOrders(orders)
	var rows []customerRow
	err := q.db.NewRaw(`SELECT c.*, oc.order_uuid FROM order_customers oc JOIN customers c ON c.id = oc.customer_id
		WHERE oc.merchant_id = ? AND oc.order_uuid IN (?) ORDER BY oc.order_uuid, oc.position`, merchantID, list(uuids)).Scan(ctx, &rows)
	for i := range rows {
		o := byUUID[rows[i].OrderUUID]
		o.Customers = append(o.Customers, rows[i].customer())
	}
	return err
}

// describeOrders stores the orders' customers and the words that find them.
func (tx *Tx) describeOrders(ctx context.Context, merchantID string, orders []*billing.Order) error {
	if len(orders) == 0 {
		return nil
	}
	_, uuids := indexOrders(orders)
	var links []orderCustomerRow
	var terms []termRow
	for _, o := range orders {
		for i, c := range o.Customers {
			links = append(links, orderCustomerRow{OrderUUID: o.UUID, Position: i, MerchantID: merchantID, CustomerID: c.ID})
		}
		terms = append(terms, termRows(merchantID, o.UUID, "", orderWords(o))...)
	}
	_, err := tx.db.ExecContext(ctx, "DELETE FROM order_customers WHERE merchant_id = ? AND order_uuid IN (?)", merchantID, list(uuids))
	if err != nil {
		return err
	}
	if err := insertAll(ctx, tx.db, links); err != nil {
		return err
	}
	return tx.replaceTerms(ctx, merchantID, uuids, terms)
}

// CustomerFilter chooses customers.
type CustomerFilter struct {
	Search   string
	Email    string
	Archived *bool
	ByName   bool
	Paging
}

// ListCustomers returns a page of the merchant's customers.
func (q Queries) ListCustomers(ctx context.Context, merchantID string, f CustomerFilter) (Page[billing.Customer], error) {
	query := q.db.NewSelect().Model((*customerRow)(nil))
	var few bool
	if strings.TrimSpace(f.Search) != "" {
		where, args, rare, err := q.matching(ctx, merchantID, "c.id", customerMark, f.Search)
		if err != nil {
			return Page[billing.Customer]{}, err
		}
		query.Where(where, args...)
		few = rare
	}
	query.Where(ownedBy("c", few), merchantID)
	if f.Email != "" {
		query.Where("c.email = ?", storable(strings.ToLower(strings.TrimSpace(f.Email))))
	}
	if f.Archived != nil {
		query.Where("c.archived = ?", *f.Archived)
	}
	l := listing[customerRow]{query: query, alias: "c", seq: func(r *customerRow) int64 { return r.Seq }}
	if f.ByName {
		l.sort, l.text = "c.sort_name", func(r *customerRow) string { return r.SortName }
	}
	page, err := l.page(ctx, q.db, f.Paging)
	return withItems(page, convert(page.Items, (*customerRow).customer)), err
}
