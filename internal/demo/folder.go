package demo

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"duebook/internal/app"
)

const (
	loginFile = "login.json"
	// draftMark is in the name of a folder whose history is still being made.
	draftMark = ".unfinished-"
)

// Login is how to get into a demo. It is kept in the demo's folder, to be printed on each run.
type Login struct {
	Email      string `json:"email"`
	Password   string `json:"password"`
	MerchantID string `json:"merchantId"`
	APIKey     string `json:"apiKey"`
}

// Settings turns an installation's settings into its demo's, which shares no
// folder, database or secret with it.
func Settings(s app.Settings) (app.Settings, error) {
	s.DatabaseURL, s.Secret = "", ""
	if s.DataDir != "" {
		s.DataDir = filepath.Join(s.DataDir, "demo")
		return s, nil
	}
	dir, err := app.DefaultDataDir()
	if err != nil {
		return s, fmt.Errorf("set DUEBOOK_DATA_DIR: %w", err)
	}
	s.DataDir = dir + "-demo"
	return s, nil
}

// Prepare makes the demo's data folder, unless an earlier run did. The history
// is made beside it and renamed into place, so an interrupted run leaves no half of one.
func Prepare(ctx context.Context, s app.Settings, log *slog.Logger) (Login, error) {
	dir := s.DataDir
	if login, err := readLogin(dir); !errors.Is(err, fs.ErrNotExist) {
		return login, err
	}
	if entries, err := os.ReadDir(dir); err == nil && len(entries) > 0 {
		return Login{}, fmt.Errorf("%s holds files that are not a demo's; move them, or choose another folder with --data-dir", dir)
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o700); err != nil {
		return Login{}, fmt.Errorf("make the data folder: %w", err)
	}
	draft, err := os.MkdirTemp(filepath.Dir(dir), filepath.Base(dir)+draftMark)
	if err != nil {
		return Login{}, fmt.Errorf("make the data folder: %w", err)
	}
	if err = build(ctx, s, draft, log); err == nil {
		_ = os.Remove(dir) // only if it is there and empty; Rename reports any other obstacle
		err = os.Rename(draft, dir)
	}
	// Another run may have finished first, and its demo will do.
	login, missing := readLogin(dir)
	if missing != nil {
		return Login{}, errors.Join(err, os.RemoveAll(draft))
	}
	sweep(dir)
	return login, nil
}

func build(ctx context.Context, s app.Settings, dir string, log *slog.Logger) error {
	// Making up the past must send nothing, whatever the demo may send later.
	s.DataDir, s.DeliverTestMessages = dir, false
	a, err := app.Open(ctx, s, log)
	if err != nil {
		return err
	}
	password := strings.ToLower(rand.Text()[:16])
	created, err := Seed(ctx, a, time.Now(), password)
	if err := errors.Join(err, a.Close()); err != nil {
		return err
	}
	data, err := json.Marshal(Login{Email: Email, Password: password, MerchantID: created.Merchant.ID, APIKey: created.APIKey})
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, loginFile), data, 0o600)
}

func readLogin(dir string) (login Login, err error) {
	data, err := os.ReadFile(filepath.Join(dir, loginFile))
	if err == nil && json.Unmarshal(data, &login) != nil {
		err = fmt.Errorf("the demo in %s is damaged; delete that folder to make a new one", dir)
	}
	return login, err
}

// sweep removes what killed runs left beside the folder. Whatever stays does no harm.
func sweep(dir string) {
	entries, _ := os.ReadDir(filepath.Dir(dir))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filepath.Base(dir)+draftMark) {
			_ = os.RemoveAll(filepath.Join(filepath.Dir(dir), entry.Name()))
		}
	}
}
