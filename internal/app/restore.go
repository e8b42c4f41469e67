package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"duebook/internal/database"
	"duebook/internal/store"
)

// Restore puts a backup in the place of a stopped SQLite installation, and returns
// where it kept the database that was there, if any. It calls no processor, so it
// is safe as a drill; the next server reconciles before it charges.
func Restore(ctx context.Context, settings Settings, file string) (kept string, err error) {
	if settings, err = sqliteSettings(settings, `load its dump with pg_restore, then run "duebook reconcile" before any node starts`); err != nil {
		return "", err
	}
	if err := wantDatabase(ctx, file); err != nil {
		return "", err
	}
	if err := prepareDataDir(settings.DataDir); err != nil {
		return "", err
	}
	live := settings.DatabaseURL
	draft, discard, err := draftBeside(live)
	if err != nil {
		return "", err
	}
	defer discard()
	if err := database.CopyFile(ctx, file, draft); err != nil {
		return "", fmt.Errorf("read %s: %w", file, err)
	}
	var packed string
	err = editFile(ctx, draft, func(db *database.DB) (err error) {
		packed, err = makeReady(ctx, db, settings)
		return err
	})
	if err != nil {
		return "", err
	}

	suffix := ".before-restore-" + time.Now().UTC().Format("20060102-150405.000")
	if kept, err = setDatabaseAside(ctx, live, suffix); err != nil {
		return "", err
	}
	if packed != "" && settings.Secret == "" {
		if err := replaceSecret(secretPath(settings.DataDir), packed, suffix); err != nil {
			return "", err
		}
	}
	return kept, moveIntoPlace(draft, live)
}

// makeReady shows that the copy opens here, and returns the secret that it held.
func makeReady(ctx context.Context, db *database.DB, settings Settings) (packed string, err error) {
	st, err := store.New(ctx, db)
	if err != nil {
		return "", err
	}
	err = st.InTx(ctx, func(tx *store.Tx) (err error) {
		if packed, err = tx.UnpackSecret(ctx); err != nil {
			return err
		}
		return tx.MarkRestored(ctx)
	})
	if err == nil {
		_, err = settleSecret(ctx, st, cmp.Or(settings.Secret, packed), settings.DataDir)
	}
	return packed, err
}

// setDatabaseAside keeps the present database under another name. It is what a
// restore would lose, and may be wanted even if it is damaged.
func setDatabaseAside(ctx context.Context, live, suffix string) (kept string, err error) {
	if _, err := os.Stat(live); err == nil {
		switch err := database.FoldFile(ctx, live); {
		case errors.Is(err, database.ErrInUse):
			return "", fmt.Errorf("a server is running on %s; stop it first", live)
		case err != nil && !database.IsDamaged(err):
			return "", err
		}
		kept = live + suffix
		// A link leaves no moment without a database, in which a start would make an empty one.
		if os.Link(live, kept) != nil {
			if err := os.Rename(live, kept); err != nil {
				return "", err
			}
		}
	}
	// SQLite would play a log left here into the restored file.
	for _, log := range []string{"-wal", "-shm", "-journal"} {
		if err := os.Rename(live+log, live+suffix+log); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return kept, nil
}

func replaceSecret(path, secret, suffix string) error {
	if present, err := os.ReadFile(path); err == nil && strings.TrimSpace(string(present)) == secret {
		return nil
	}
	if err := os.Rename(path, path+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return createSecret(path, secret)
}
