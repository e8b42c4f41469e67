package app

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"duebook/internal/database"
	"duebook/internal/secrets"
	"duebook/internal/store"
)

// prepareDataDir makes the folder private, unless it already holds files: it
// may then be a shared one, and ours are private in any case.
func prepareDataDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("make the data folder: %w", err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("read the data folder: %w", err)
	}
	if len(entries) == 0 {
		_ = os.Chmod(dir, 0o700) // a mounted volume may belong to another user
	}
	return nil
}

// openDatabase creates a SQLite file itself, because SQLite would let everyone
// read it. Its journals take the same mode.
func openDatabase(ctx context.Context, source string) (*database.DB, error) {
	if !database.IsPostgresURL(source) {
		// Never open one that exists: closing it would drop this process's SQLite locks.
		file, err := os.OpenFile(source, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err == nil {
			err = file.Close()
		}
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("create the database: %w", err)
		}
	}
	return database.Open(ctx, source)
}

// settleSecret returns the secret that was given or kept, or on a first run a
// new one. It refuses any but the database's own, with which payers' links were
// signed and stored credentials sealed.
func settleSecret(ctx context.Context, st *store.Store, given, dataDir string) (string, error) {
	secret, source := given, "DUEBOOK_SECRET"
	if secret == "" {
		installed, err := st.Installed(ctx)
		if err != nil {
			return "", err
		}
		source = secretPath(dataDir)
		if secret, err = keptSecret(source, !installed); err != nil {
			return "", err
		}
	}
	ours := hex.EncodeToString(secrets.Key(secret, "check"))
	return secret, st.InTx(ctx, func(tx *store.Tx) error {
		stored, err := tx.SecretCheck(ctx, ours)
		if err == nil && stored != ours {
			return fmt.Errorf("the secret in %s does not match this database; set DUEBOOK_SECRET to the one that it was first started with", source)
		}
		return err
	})
}

func secretPath(dataDir string) string { return filepath.Join(dataDir, "secret") }

func keptSecret(path string, mayCreate bool) (string, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if !mayCreate {
			return "", fmt.Errorf("this database already has a secret, and %s is missing; put that file back, or set DUEBOOK_SECRET to its text", path)
		}
		if err := createSecret(path, rand.Text()+rand.Text()); err != nil {
			return "", fmt.Errorf("keep a new secret: %w", err)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("read the secret: %w", err)
	}
	secret := strings.TrimSpace(string(text))
	if len(secret) < secrets.MinLength {
		return "", fmt.Errorf("the secret in %s has fewer than %d characters", path, secrets.MinLength)
	}
	return secret, nil
}

// createSecret links a finished file into place, so that of two processes
// starting at once, both read the whole of the first one's.
func createSecret(path, secret string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "secret-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	_, err = draft.WriteString(secret + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return os.Rename(draft.Name(), path) // a file system with no hard links
}
