package app

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"unicode/utf8"

	"duebook/internal/accounts"
	"duebook/internal/database"
	"duebook/internal/secrets"
)

// Settings are an installation's choices. docs/settings.md describes each.
type Settings struct {
	Addr                 string
	DataDir              string
	DatabaseURL          string
	Secret               string
	PublicURL            string
	SMTPURL              string
	MailFrom             string
	DeliverTestMessages  bool
	AllowPrivateWebhooks bool
	TrustedProxies       string
	Workers              int
	StripeURL            string
	TwilioURL            string
	APIRate              int
	RequireTwoFactor     bool
	Metrics              bool
	MetricsToken         string
	LogLevel             slog.Level
	LogJSON              bool

	// PasswordCost has no flag. Tests lower it.
	PasswordCost accounts.Cost
}

// DefaultSettings are those of an installation that sets nothing.
func DefaultSettings() Settings { return Settings{Addr: "127.0.0.1:8080", Workers: 4, APIRate: 1000} }

// Flags returns a flag for each setting, bound to s.
func (s *Settings) Flags() *flag.FlagSet {
	f := flag.NewFlagSet("settings", flag.ContinueOnError)
	f.StringVar(&s.Addr, "addr", s.Addr, "the `host:port` to listen on")
	f.StringVar(&s.DataDir, "data-dir", s.DataDir, "the `folder` of the SQLite database and the secret (default: duebook in your data directory)")
	f.StringVar(&s.DatabaseURL, "database-url", s.DatabaseURL, "a postgres:// `URL` (default: SQLite in the data folder)")
	f.StringVar(&s.Secret, "secret", s.Secret, "`text` of 32 characters or more that all nodes share (default: made on first run)")
	f.StringVar(&s.PublicURL, "public-url", s.PublicURL, "the `URL` at which people reach Duebook (default: from the address)")
	f.StringVar(&s.SMTPURL, "smtp-url", s.SMTPURL, "the mail server's smtp:// or smtps:// `URL`; without one, mail waits")
	f.StringVar(&s.MailFrom, "mail-from", s.MailFrom, "the `address` that mail comes from")
	f.BoolVar(&s.DeliverTestMessages, "deliver-test-messages", s.DeliverTestMessages, "really send test merchants' mail and SMS")
	f.BoolVar(&s.AllowPrivateWebhooks, "allow-private-webhooks", s.AllowPrivateWebhooks, "let webhooks reach loopback and private addresses")
	f.StringVar(&s.TrustedProxies, "trusted-proxies", s.TrustedProxies, "`addresses` or CIDR ranges, with commas between, whose X-Forwarded-For is believed")
	f.IntVar(&s.Workers, "workers", s.Workers, "the `number` of batches of orders to bill at once")
	f.StringVar(&s.StripeURL, "stripe-url", s.StripeURL, "another `URL` for Stripe's API")
	f.StringVar(&s.TwilioURL, "twilio-url", s.TwilioURL, "another `URL` for Twilio's API")
	f.IntVar(&s.APIRate, "api-rate", s.APIRate, "the `number` of API requests a second that one key may make")
	f.BoolVar(&s.RequireTwoFactor, "require-two-factor", s.RequireTwoFactor, "make every user set up two-factor sign-in before anything else")
	f.BoolVar(&s.Metrics, "metrics", s.Metrics, "serve /metrics")
	f.StringVar(&s.MetricsToken, "metrics-token", s.MetricsToken, "a bearer `token` that /metrics then asks for")
	f.TextVar(&s.LogLevel, "log-level", s.LogLevel, "the least `level` to log: debug, info, warn or error")
	f.BoolVar(&s.LogJSON, "log-json", s.LogJSON, "log JSON lines")
	return f
}

// EnvName is the environment variable of a setting's flag.
func EnvName(flagName string) string {
	return "DUEBOOK_" + strings.ToUpper(strings.ReplaceAll(flagName, "-", "_"))
}

// ReadEnv sets whatever the environment names. Parse flags afterwards, so that they win.
func (s *Settings) ReadEnv(getenv func(string) string) error {
	var problems []error
	s.Flags().VisitAll(func(f *flag.Flag) {
		if value := getenv(EnvName(f.Name)); value != "" && f.Value.Set(value) != nil {
			want, usage := flag.UnquoteUsage(f)
			if want == "" {
				usage = "true or false"
			}
			problems = append(problems, fmt.Errorf("%s is %q; it must be %s", EnvName(f.Name), value, usage))
		}
	})
	return errors.Join(problems...)
}

// resolve fills in the defaults that depend on other settings, and reports
// every bad one. No message repeats a value that may hold a password.
func (s *Settings) resolve() error {
	var problems []error
	check := func(ok bool, format string, args ...any) {
		if !ok {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	host, port, err := net.SplitHostPort(s.Addr)
	_, portErr := strconv.ParseUint(port, 10, 16)
	check(err == nil && portErr == nil, "DUEBOOK_ADDR is %q; it must be host:port, such as 127.0.0.1:8080", s.Addr)
	if ip := net.ParseIP(host); host == "" || ip.IsUnspecified() {
		host = "localhost"
	}
	if s.PublicURL == "" {
		s.PublicURL = "http://" + net.JoinHostPort(host, port)
	} else if u, ok := webURL(s.PublicURL); ok && strings.Trim(u.Path, "/") == "" && u.RawQuery+u.Fragment == "" && u.User == nil {
		s.PublicURL = u.Scheme + "://" + u.Host
	} else {
		check(false, "DUEBOOK_PUBLIC_URL must be an http:// or https:// address with no path, such as https://pay.example.com")
	}
	if s.DataDir == "" {
		s.DataDir, err = DefaultDataDir()
		check(err == nil, "set DUEBOOK_DATA_DIR: %w", err)
	}
	s.DatabaseURL = cmp.Or(s.DatabaseURL, filepath.Join(s.DataDir, "duebook.db"))
	check(database.IsPostgresURL(s.DatabaseURL) || (filepath.IsAbs(s.DatabaseURL) || s.DatabaseURL == filepath.Join(s.DataDir, "duebook.db")),
		"DUEBOOK_DATABASE_URL must be a postgres:// URL or the absolute path of a SQLite file; leave it out for SQLite in the data folder")
	check(s.Secret == "" || utf8.RuneCountInString(s.Secret) >= secrets.MinLength, "DUEBOOK_SECRET must have at least %d characters", secrets.MinLength)
	check(s.Workers >= 1 && s.Workers <= 1024, "DUEBOOK_WORKERS is %d; it must be from 1 to 1024", s.Workers)
	check(s.APIRate > 0, "DUEBOOK_API_RATE is %d; it must be 1 or more", s.APIRate)
	_, ok := webURL(s.StripeURL)
	check(ok || s.StripeURL == "", "DUEBOOK_STRIPE_URL must be an http:// or https:// address")
	_, ok = webURL(s.TwilioURL)
	check(ok || s.TwilioURL == "", "DUEBOOK_TWILIO_URL must be an http:// or https:// address")
	_, err = s.proxies()
	return errors.Join(append(problems, err)...)
}

func webURL(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
}

func (s *Settings) proxies() ([]netip.Prefix, error) {
	var ranges []netip.Prefix
	for _, text := range strings.Fields(strings.ReplaceAll(s.TrustedProxies, ",", " ")) {
		prefix, err := netip.ParsePrefix(text)
		if address, addressErr := netip.ParseAddr(text); addressErr == nil {
			prefix = netip.PrefixFrom(address, address.BitLen())
		} else if err != nil {
			return nil, fmt.Errorf("DUEBOOK_TRUSTED_PROXIES has %q, which is no IP address or CIDR range", text)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}

// DefaultDataDir is a duebook folder in the user's data directory.
func DefaultDataDir() (string, error) {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "duebook"), nil
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		dir, err := os.UserConfigDir() // there, data lives beside configuration
		return filepath.Join(dir, "duebook"), err
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "share", "duebook"), err
}
