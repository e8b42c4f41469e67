package store

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/uptrace/bun"
	"golang.org/x/text/unicode/norm"

	"duebook/internal/billing"
)

type termRow struct {
	bun.BaseModel `bun:"table:search_terms"`

	Owner      string
	Term       string
	MerchantID string
}

// Limits that keep a long description or query from costing much.
const (
	maxTermRunes  = 40
	maxTitleTerms = 12
	maxQueryTerms = 6
)

// shortestPhone is the fewest digits that are taken for a whole phone number.
const shortestPhone = 9

// customerMark keeps customers' terms apart from orders' in the one index.
const customerMark = "@"

// searchWords parts text into words without case or accents. A phone number is
// one word, however it is spaced, and loses the zeros that only dial it.
func searchWords(text string) []string {
	if strings.Trim(text, "0123456789 +-().") == "" {
		text = strings.Map(func(r rune) rune {
			if unicode.IsDigit(r) {
				return r
			}
			return -1
		}, text)
		if len(text) >= shortestPhone {
			text = strings.TrimLeft(text, "0")
		}
	}
	text = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) || r == '\'' || r == '’' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for i, word := range words {
		if runes := []rune(word); len(runes) > maxTermRunes {
			words[i] = string(runes[:maxTermRunes])
		}
	}
	return words
}

// sortName puts Émile beside Emily, whatever the database's own collation.
func sortName(c billing.Customer) string {
	words := searchWords(c.Label())
	return strings.Join(words[:min(len(words), maxQueryTerms)], " ")
}

func customerWords(c billing.Customer) []string {
	words := append(searchWords(c.Name()), searchWords(c.Email)...)
	// People give a number without its country code, or only its end.
	for digits, n := strings.TrimPrefix(c.Phone, "+"), 0; n < 4 && len(digits) > n; n++ {
		words = append(words, digits[n:], digits[max(0, len(digits)-4):], digits[max(0, len(digits)-7):])
	}
	return words
}

func orderWords(o *billing.Order) []string {
	words := searchWords(o.Title() + " " + o.Description)
	words = append(words[:min(len(words), maxTitleTerms)], searchWords(o.ID)...)
	words = append(words, searchWords("# "+o.ID)...) // an id that is all digits, part by part too
	words = append(words, o.LastFours...)
	for _, c := range o.Customers {
		words = append(words, customerWords(c)...)
	}
	return words
}

func termRows(merchantID, owner, mark string, words []string) []termRow {
	slices.Sort(words)
	var rows []termRow
	for _, word := range slices.Compact(words) {
		rows = append(rows, termRow{Owner: owner, Term: mark + word, MerchantID: merchantID})
	}
	return rows
}

func (tx *Tx) replaceTerms(ctx context.Context, merchantID string, owners []string, rows []termRow) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM search_terms WHERE merchant_id || '' = ? AND owner IN (?)", merchantID, list(owners))
	if err != nil {
		return err
	}
	if tx.postgres {
		return insertAll(ctx, tx.db, rows)
	}
	// In this order each page of the index is visited once. OR FAIL spares SQLite a copy
	// of each, kept to undo the one statement: an error here ends the whole transaction.
	slices.SortStableFunc(rows, func(a, b termRow) int { return strings.Compare(a.Term, b.Term) })
	for chunk := range slices.Chunk(rows, rowsPerStatement) {
		if _, err := tx.db.NewRaw("INSERT OR FAIL INTO search_terms (owner, term, merchant_id) ?", tx.db.NewValues(&chunk)).Exec(ctx); err != nil {
			return err
		}
	}
	return nil
}

// matching is a condition that the owner in a column has a term starting with
// each word of the text. It also reports whether one word picks out few owners.
//
// A rare word is looked up, and the query starts from its owners. Common words
// are checked row by row, which fills a page after a few rows.
func (q Queries) matching(ctx context.Context, merchantID, column, mark, text string) (where string, args []any, few bool, err error) {
	words := searchWords(storable(text))
	if len(words) == 0 {
		return "1 = 0", nil, true, nil
	}
	var parts []string
	for _, word := range words[:min(len(words), maxQueryTerms)] {
		from, to := mark+word, mark+word+string(unicode.MaxRune)
		if !few {
			var owners []string
			err := q.db.NewRaw("SELECT owner FROM search_terms WHERE merchant_id = ? AND term >= ? AND term < ? LIMIT ?",
				merchantID, from, to, CountCap+1).Scan(ctx, &owners)
			if err != nil {
				return "", nil, false, err
			}
			if few = len(owners) <= CountCap; few {
				parts, args = append(parts, column+" IN (?)"), append(args, list(owners))
				continue
			}
		}
		parts = append(parts, "EXISTS (SELECT 1 FROM search_terms t WHERE t.owner = "+column+" AND t.term >= ? AND t.term < ?)")
		args = append(args, from, to)
	}
	return strings.Join(parts, " AND "), args, few, nil
}

// ownedBy is the condition that names a list's merchant. When another condition
// picks out a few rows, the concatenation keeps the planner from walking all
// the merchant's rows just because they are in order.
func ownedBy(alias string, few bool) string {
	if few {
		return alias + ".merchant_id || '' = ?"
	}
	return alias + ".merchant_id = ?"
}
