package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"duebook/internal/database"
	"duebook/internal/store"
)

// sqliteSettings resolves the settings of a command that works on the database's file.
func sqliteSettings(settings Settings, instead string) (Settings, error) {
	if err := settings.resolve(); err != nil {
		return settings, err
	}
	if database.IsPostgresURL(settings.DatabaseURL) {
		return settings, fmt.Errorf("this installation is on PostgreSQL; %s", instead)
	}
	return settings, nil
}

// MustExist refuses settings whose SQLite database is not there, for a command that
// would otherwise make an empty one and report on that.
func MustExist(ctx context.Context, settings Settings) error {
	if err := settings.resolve(); err != nil || database.IsPostgresURL(settings.DatabaseURL) {
		return err
	}
	if err := wantDatabase(ctx, settings.DatabaseURL); err != nil {
		return fmt.Errorf("%w; check DUEBOOK_DATA_DIR and DUEBOOK_DATABASE_URL", err)
	}
	return nil
}

// Backup copies a SQLite installation into one file, and reports whether that holds
// the secret. One given as a setting is left out: its owner chose to keep it apart.
func Backup(ctx context.Context, settings Settings, file string) (withSecret bool, err error) {
	if settings, err = sqliteSettings(settings, "back it up with pg_dump"); err != nil {
		return false, err
	}
	if err := MustExist(ctx, settings); err != nil {
		return false, fmt.Errorf("nothing to back up: %w", err)
	}
	if err := mayOverwrite(ctx, file, settings.DatabaseURL); err != nil {
		return false, err
	}
	var secret string
	if settings.Secret == "" {
		if secret, err = keptSecret(secretPath(settings.DataDir), false); err != nil {
			return false, err
		}
	}
	draft, discard, err := draftBeside(file)
	if err != nil {
		return false, err
	}
	defer discard()
	if err := database.CopyFile(ctx, settings.DatabaseURL, draft); err != nil {
		return false, fmt.Errorf("copy the database: %w", err)
	}
	if secret != "" {
		if err := editFile(ctx, draft, func(db *database.DB) error { return store.PackSecret(ctx, db, secret) }); err != nil {
			return false, err
		}
	}
	return secret != "", moveIntoPlace(draft, file)
}

// mayOverwrite lets a backup take the place of an earlier one, and of nothing else.
func mayOverwrite(ctx context.Context, file, live string) error {
	there, err := os.Stat(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if own, err := os.Stat(live); err == nil && os.SameFile(there, own) {
		return fmt.Errorf("%s is the database itself; name another file", file)
	}
	if there.Mode().IsRegular() && (there.Size() == 0 || wantDatabase(ctx, file) == nil) {
		return nil
	}
	return fmt.Errorf("%s exists and is not a backup; name another file", file)
}

func wantDatabase(ctx context.Context, file string) error {
	if there, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no file %s", file)
	} else if err == nil && there.IsDir() {
		return fmt.Errorf("%s is a folder", file)
	}
	ours, err := store.IsDatabaseFile(ctx, file)
	switch {
	case database.IsDamaged(err):
		return fmt.Errorf("%s is damaged or cut short: %w", file, err)
	case err != nil:
		return fmt.Errorf("read %s: %w", file, err)
	case !ours:
		return fmt.Errorf("%s is not a Duebook database", file)
	}
	return nil
}

// editFile opens a SQLite file for fn, and leaves all of it in that one file.
func editFile(ctx context.Context, file string, fn func(*database.DB) error) error {
	db, err := database.Open(ctx, file)
	if err != nil {
		return err
	}
	if err := errors.Join(fn(db), db.Close()); err != nil {
		return err
	}
	return database.FoldFile(ctx, file)
}

// draftBeside makes an empty private file that can be renamed to the given one.
func draftBeside(file string) (draft string, discard func(), err error) {
	f, err := os.CreateTemp(filepath.Dir(file), filepath.Base(file)+".draft-*")
	if problem, ok := errors.AsType[*fs.PathError](err); ok {
		return "", nil, fmt.Errorf("write in the folder %s: %w", filepath.Dir(file), problem.Err)
	} else if err != nil {
		return "", nil, err
	}
	return f.Name(), func() { _ = os.Remove(f.Name()) }, f.Close()
}

// moveIntoPlace leaves the old file or the new one, whenever the power fails.
func moveIntoPlace(draft, file string) error {
	f, err := os.OpenFile(draft, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, file); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(file)); err == nil {
		_ = folder.Sync() // Windows cannot sync a folder
		_ = folder.Close()
	}
	return nil
}
