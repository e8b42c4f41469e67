package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/database"
)

// plain is an installation that sets nothing: SQLite, and a secret in the data folder.
func plain(dataDir string) func(*app.Settings) {
	return func(s *app.Settings) { s.DataDir, s.DatabaseURL, s.Secret = dataDir, "", "" }
}

func in(t *testing.T, dataDir string) shell {
	return shell{t, map[string]string{"DUEBOOK_DATA_DIR": dataDir}}
}

func wantPhrase(t *testing.T, printed, phrase string) {
	t.Helper()
	if !strings.Contains(printed, phrase) {
		t.Errorf("printed %q, want %q", printed, phrase)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestABackupAloneRebuildsAnInstallation(t *testing.T) {
	lost, fresh, file := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "my backup #1")
	a := apptest.Start(t, plain(lost))
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	browser := m.Browser()
	link := m.Call("POST", m.N1+"/order/kept", `{"amount": 500}`).Want(201).Get("data.invoiceUrl").String()
	in(t, lost).run(0, "backup", file)
	wantPhrase(t, in(t, lost).run(0, "backup", file), "holds the installation's secret")
	m.Call("POST", m.N1+"/order/later", `{"amount": 500}`).Want(201)
	if left, _ := filepath.Glob(filepath.Join(filepath.Dir(file), "*")); len(left) != 1 {
		t.Errorf("the backup left %v", left)
	}
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the backup is %v: %v", info, err)
	}

	apptest.Start(t, plain(fresh)).Stop() // it has made a secret of its own
	in(t, fresh).run(0, "restore", file)
	b := apptest.Start(t, plain(fresh))
	b.Call(m.Key, "GET", m.N1+"/order/kept", nil).Want(200)
	b.Call(m.Key, "GET", m.N1+"/order/later", nil).Want(404)
	b.Visitor().Get(strings.TrimPrefix(link, a.URL)).Want(200)
	browser.On(b).StayPut().Get("/account").Want(http.StatusSeeOther)
	b.SignIn(m.Email)
}

func TestRestoreWaitsForTheServerAndKeepsWhatItReplaces(t *testing.T) {
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	a := apptest.Start(t, plain(dir))
	m := a.TestMerchant("")
	in(t, dir).run(0, "backup", file)
	wantPhrase(t, in(t, dir).run(1, "restore", file), "a server is running")
	m.Call("POST", m.N1+"/order/later", `{"amount": 500}`).Want(201)
	a.Stop()

	printed := in(t, dir).run(0, "restore", file)
	kept, _ := filepath.Glob(filepath.Join(dir, "*.before-restore-*"))
	if len(kept) != 1 {
		t.Fatalf("kept %v", kept)
	}
	wantPhrase(t, printed, kept[0])
	in(t, dir).run(0, "restore", kept[0])
	apptest.Start(t, plain(dir)).Call(m.Key, "GET", m.N1+"/order/later", nil).Want(200)
}

func TestRestoreReplacesADamagedDatabase(t *testing.T) {
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	a := apptest.Start(t, plain(dir))
	m := a.TestMerchant("")
	in(t, dir).run(0, "backup", file)
	a.Stop()
	check(t, os.WriteFile(filepath.Join(dir, "duebook.db"), []byte(strings.Repeat("noise", 5000)), 0o600))
	in(t, dir).run(0, "restore", file)
	apptest.Start(t, plain(dir)).SignIn(m.Email)
}

func TestBackupAndRestoreRefuseByName(t *testing.T) {
	dir, files := t.TempDir(), t.TempDir()
	named := func(name string) string { return filepath.Join(files, name) }
	secret := strings.Repeat("given", 7)
	a := apptest.Start(t, plain(dir), func(s *app.Settings) { s.Secret = secret })
	m := a.TestMerchant("")
	sh := shell{t, map[string]string{"DUEBOOK_DATA_DIR": dir, "DUEBOOK_SECRET": secret}}
	wantPhrase(t, sh.run(0, "backup", named("good")), "needs the same DUEBOOK_SECRET")
	m.Call("POST", m.N1+"/order/later", `{"amount": 500}`).Want(201)
	a.Stop()

	good, err := os.ReadFile(named("good"))
	check(t, err)
	if strings.Contains(string(good), secret) {
		t.Error("the backup holds a secret that was kept apart")
	}
	for name, content := range map[string][]byte{"letter": []byte("Dear Sir"), "empty": nil, "half": good[:len(good)/2], "newer": good} {
		check(t, os.WriteFile(named(name), content, 0o600))
	}
	newer, err := database.Open(t.Context(), named("newer"))
	check(t, err)
	_, err = newer.Write.ExecContext(t.Context(), "INSERT INTO migrations (name) VALUES ('9999_future.sql')")
	check(t, err)
	check(t, newer.Close())

	const postgres = "--database-url=postgres://127.0.0.1:1/none"
	for want, args := range map[string][]string{
		"is not a backup":           {"backup", named("letter")},
		"is the database itself":    {"backup", filepath.Join(dir, "duebook.db")},
		"write in the folder":       {"backup", named("nowhere/backup")},
		"nothing to back up":        {"backup", named("new"), "--data-dir", files},
		"check DUEBOOK_DATA_DIR":    {"verify", "--data-dir", files},
		"pg_dump":                   {"backup", named("new"), postgres},
		"pg_restore":                {"restore", named("good"), postgres},
		"there is no file":          {"restore", named("missing")},
		"letter is not a Duebook":   {"restore", named("letter")},
		"empty is not a Duebook":    {"restore", named("empty")},
		"damaged or cut short":      {"restore", named("half")},
		"newer Duebook":             {"restore", named("newer")},
		"does not match this datab": {"restore", named("good"), "--secret", strings.Repeat("other", 7)},
	} {
		wantPhrase(t, sh.run(1, args...), want)
	}
	wantPhrase(t, sh.run(1, "serve", "--addr=127.0.0.1:0", "--database-url", named("newer")), "9999_future.sql")
	a.Node().Call(m.Key, "GET", m.N1+"/order/later", nil).Want(200)
}

func TestReconcileMarksEveryMerchant(t *testing.T) {
	a := apptest.Start(t)
	m := a.TestMerchant("")
	a.Stop()
	beside(t, a).run(0, "reconcile")
	opened, err := app.Open(t.Context(), a.Settings, a.Log)
	check(t, err)
	defer func() { check(t, opened.Close()) }()
	if stored, err := opened.Store.Merchant(t.Context(), m.ID); err != nil || !stored.Reconciling {
		t.Errorf("merchant = %+v: %v", stored, err)
	}
}
