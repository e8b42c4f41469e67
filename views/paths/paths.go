// Package paths builds the URLs of the site's pages, so that no page spells one out.
package paths

import "net/url"

// The addresses that the page shell links or posts to.
const (
	Home           = "/"
	Search         = "/search"
	Clock          = "/clock"
	Logout         = "/logout"
	Account        = "/account"
	SwitchMerchant = "/merchants/switch"
	NewMerchant    = "/merchants/new"
)

// With sets query parameters on an address, given as name and value in turn.
// An empty value removes its parameter.
func With(address string, pairs ...string) string {
	u, err := url.Parse(address)
	if err != nil {
		return Home
	}
	query := u.Query()
	for i := 0; i+1 < len(pairs); i += 2 {
		if query.Del(pairs[i]); pairs[i+1] != "" {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	u.RawQuery = query.Encode()
	return u.String()
}
