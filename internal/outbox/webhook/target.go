package webhook

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"

	"duebook/internal/fault"
)

const (
	maxURL        = 2000
	privateAdvice = "This address is on a private network. Use a public one, or set DUEBOOK_ALLOW_PRIVATE_WEBHOOKS."
)

var errPrivate = errors.New("private address")

// reserved are ranges that netip counts as global, but that lead to no public
// host or can wrap a private IPv4 address.
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("240.0.0.0/4"),
	netip.MustParsePrefix("::/96"),
	netip.MustParsePrefix("64:ff9b:1::/48"), // local NAT64
	netip.MustParsePrefix("2001::/32"),      // Teredo
	netip.MustParsePrefix("2002::/16"),      // 6to4
	netip.MustParsePrefix("fec0::/10"),
}

// nat64 is how an IPv6-only host reaches IPv4 ones, public or not.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

func isPublic(ip netip.Addr) bool {
	ip = ip.Unmap().WithZone("")
	if nat64.Contains(ip) {
		ip = netip.AddrFrom4([4]byte(ip.AsSlice()[12:]))
	}
	return ip.IsGlobalUnicast() && !ip.IsPrivate() &&
		!slices.ContainsFunc(reserved, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// refusePrivate sees the address that is about to be dialled, so a name that
// resolves differently from one moment to the next gains nothing.
func refusePrivate(_, address string, _ syscall.RawConn) error {
	if target, err := netip.ParseAddrPort(address); err != nil || !isPublic(target.Addr()) {
		return errPrivate
	}
	return nil
}

// CheckURL refuses what could never be delivered to. It looks no name up: where
// a name leads is checked on each connection.
func (s *Sender) CheckURL(target string) error {
	if len(target) > maxURL {
		return fault.New(fault.Invalid, "Must be at most %d characters.", maxURL)
	}
	u, err := url.Parse(target)
	if err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Hostname() == "" || !validPort(u.Port()) ||
		!utf8.ValidString(target) || strings.ContainsFunc(target, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		return fault.New(fault.Invalid, "Must be a web address, such as https://example.com/webhooks.")
	}
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	ip, err := netip.ParseAddr(host)
	if private := strings.HasSuffix("."+host, ".localhost") || (err == nil && !isPublic(ip)); private && !s.allowPrivate {
		return fault.New(fault.Invalid, privateAdvice)
	}
	return nil
}

func validPort(port string) bool {
	n, err := strconv.ParseUint(port, 10, 16)
	return port == "" || (err == nil && n > 0)
}
