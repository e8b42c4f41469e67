package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/url"
	"os"
	"strings"

	"duebook/internal/app"
	"duebook/internal/database"
	"duebook/internal/ids"
)

const secret = "a secret for benchmarks and nothing else"

// site is an installation's data: a folder and, on PostgreSQL, a database.
type site struct {
	dir string
	// server is the PostgreSQL server's URL, or empty for SQLite.
	server, name string
}

// newSite makes an empty site, or a copy of another.
func newSite(ctx context.Context, server string, from *site) (*site, error) {
	dir, err := os.MkdirTemp("", "duebook-bench-")
	if err != nil {
		return nil, err
	}
	s := &site{dir: dir, server: server, name: ids.New("bench")}
	switch {
	case server == "" && from != nil:
		return s, copyFiles(dir, from.dir)
	case server == "":
		return s, nil
	case from != nil:
		return s, s.admin(ctx, "CREATE DATABASE "+s.name+" STRATEGY FILE_COPY TEMPLATE "+from.name)
	}
	return s, s.admin(ctx, "CREATE DATABASE "+s.name)
}

// copyFiles syncs each copy, so that writing it out is not charged to the next measure.
func copyFiles(to, from string) error {
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		return err
	}
	entries, err := os.ReadDir(to)
	for _, entry := range entries {
		f, openErr := os.OpenFile(to+"/"+entry.Name(), os.O_RDWR, 0) //nolint:gosec // our own temporary folder
		if openErr != nil {
			return openErr
		}
		err = errors.Join(err, f.Sync(), f.Close())
	}
	return err
}

func (s *site) admin(ctx context.Context, statement string) error {
	db, err := database.Open(ctx, s.server)
	if err != nil {
		return err
	}
	_, err = db.Write.ExecContext(ctx, statement)
	return errors.Join(err, db.Close())
}

func (s *site) remove(ctx context.Context) error {
	err := os.RemoveAll(s.dir)
	if s.server != "" {
		err = errors.Join(err, s.admin(ctx, "DROP DATABASE "+s.name+" WITH (FORCE)"))
	}
	return err
}

func (s *site) settings() app.Settings {
	settings := app.DefaultSettings()
	settings.DataDir, settings.Secret = s.dir, secret
	settings.DeliverTestMessages, settings.AllowPrivateWebhooks = true, true
	if u, err := url.Parse(s.server); err == nil && s.server != "" {
		u.Path = "/" + s.name
		settings.DatabaseURL = u.String()
	}
	return settings
}

// use opens the site for as long as fn runs. Nothing runs in the background.
func (s *site) use(ctx context.Context, change func(*app.Settings), fn func(*app.App) error) error {
	settings := s.settings()
	if change != nil {
		change(&settings)
	}
	a, err := app.Open(ctx, settings, quiet(os.Stderr))
	if err != nil {
		return err
	}
	return errors.Join(fn(a), a.Close())
}

func quiet(w io.Writer) *slog.Logger {
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: slog.LevelError}))
}

// size is the size of Duebook's own data.
func size(ctx context.Context, a *app.App) (n int64, err error) {
	query := "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
	if a.Store.DB.Postgres() {
		query = "SELECT SUM(pg_total_relation_size(relid))::bigint FROM pg_stat_user_tables WHERE relname NOT LIKE 'sandbox%'"
	}
	err = a.Store.DB.Read.DB.QueryRowContext(ctx, query).Scan(&n)
	return n, err
}

// count runs a query for one number.
func count(ctx context.Context, a *app.App, query string, args ...any) (n int, err error) {
	err = a.Store.DB.Read.NewRaw(strings.TrimSpace(query), args...).Scan(ctx, &n)
	return n, err
}
