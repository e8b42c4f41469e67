package migrations_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/database"
	"duebook/internal/database/dbtest"
	"duebook/internal/demo"
	"duebook/internal/service"
)

var storeAs = flag.String("store", "", "first store today's format in testdata, under this `name`")

// stored is the demo's year as one version wrote it, and what its API said of it.
type stored struct {
	MerchantID, Key string
	// Files are SQLite's two databases, or PostgreSQL's dump.
	Files   map[string][]byte
	Answers map[string]any
}

const dumpedSchema = "dumped_schema"

var storedOn = time.Date(2026, time.June, 15, 20, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func schemaOf(source string) string { return must(url.Parse(source)).Query().Get("search_path") }

func boot(t *testing.T, dir, source string) *apptest.App {
	return apptest.Start(t, func(s *app.Settings) { s.DataDir, s.DatabaseURL, s.PublicURL = dir, source, "https://pay.example.com" })
}

// signature is made afresh on each read.
var signature = regexp.MustCompile(`expires=\d+|signature=[\w-]+`)

func (s stored) ask(a *apptest.App, path string) (answer any) {
	body := a.Call(s.Key, "GET", strings.Replace(path, "M/", "/n1/merchant/"+s.MerchantID+"/", 1), nil).Want(200).Body
	check(json.Unmarshal([]byte(signature.ReplaceAllString(body, "")), &answer))
	return answer
}

func store(t *testing.T, file string) {
	dir, source := t.TempDir(), dbtest.Source(t)
	a := boot(t, dir, source)
	created := must(demo.Seed(t.Context(), a.App, storedOn, apptest.Password))
	s := stored{MerchantID: created.Merchant.ID, Key: created.APIKey, Answers: map[string]any{}}
	for _, list := range strings.Fields("M/orders M/payments /v1/customers /v1/prices /v1/plans /v1/coupons /v1/subscriptions /v1/subscription-schedules /v1/invoices /v1/events") {
		s.Answers[list+"?limit=100"] = s.ask(a, list+"?limit=100")
	}
	a.Stop()
	if database.IsPostgresURL(source) {
		dump := must(exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", "--schema", schemaOf(source), os.Getenv("DUEBOOK_TEST_POSTGRES")).Output())
		dump = regexp.MustCompile(`(?m)^(\\(un)?restrict |CREATE SCHEMA ).*$`).ReplaceAll(dump, nil)
		s.Files = map[string][]byte{"dump": bytes.ReplaceAll(dump, []byte(schemaOf(source)), []byte(dumpedSchema))}
	} else {
		s.Files = map[string][]byte{"duebook": must(os.ReadFile(source)), "sandbox": must(os.ReadFile(filepath.Join(dir, "sandbox.db")))}
	}
	var packed bytes.Buffer
	zipper := must(gzip.NewWriterLevel(&packed, gzip.BestCompression))
	check(json.NewEncoder(zipper).Encode(s))
	check(zipper.Close())
	check(os.WriteFile(file, packed.Bytes(), 0o644))
}

func (s stored) open(t *testing.T) *apptest.App {
	dir, source := t.TempDir(), dbtest.Source(t)
	if database.IsPostgresURL(source) {
		db := must(database.Open(t.Context(), source))
		must(db.Write.DB.ExecContext(t.Context(), strings.ReplaceAll(string(s.Files["dump"]), dumpedSchema, schemaOf(source))))
		check(db.Close())
	} else {
		check(os.WriteFile(source, s.Files["duebook"], 0o600))
		check(os.WriteFile(filepath.Join(dir, "sandbox.db"), s.Files["sandbox"], 0o600))
	}
	return boot(t, dir, source)
}

// wantKept lets an answer gain fields, and nothing else.
func wantKept(t *testing.T, path string, was, now any) {
	switch was := was.(type) {
	case map[string]any:
		fields, _ := now.(map[string]any)
		for name, value := range was {
			wantKept(t, path+"."+name, value, fields[name])
		}
	case []any:
		items, _ := now.([]any)
		if len(items) != len(was) {
			t.Fatalf("%s has %d items, and had %d", path, len(items), len(was))
		}
		for i := range was {
			wantKept(t, fmt.Sprint(path, ".", i), was[i], items[i])
		}
	default:
		if was != now {
			t.Fatalf("%s is %v, and was %v", path, now, was)
		}
	}
}

func TestStoredDatabasesOpenWholeAndBillOn(t *testing.T) {
	suffix := ".sqlite.json.gz"
	if database.IsPostgresURL(dbtest.Source(t)) {
		suffix = ".postgres.json.gz"
	}
	if *storeAs != "" {
		store(t, filepath.Join("testdata", *storeAs+suffix))
	}
	files := must(filepath.Glob(filepath.Join("testdata", "*"+suffix)))
	if len(files) == 0 {
		t.Fatal("there is no stored database")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			var s stored
			check(json.NewDecoder(must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(file)))))).Decode(&s))
			a := s.open(t)
			for path, was := range s.Answers {
				wantKept(t, path, was, s.ask(a, path))
			}
			a.SignIn(demo.Email).Get("/orders").Want(200)

			verify := func() service.Verified {
				return must(a.Service.Verify(t.Context(), func(d service.Difference) { t.Error(d) }))
			}
			before := verify()
			a.Call(s.Key, "POST", "/v1/sandbox/clock", map[string]any{"now": storedOn.AddDate(0, 1, 0)}).Want(200)
			if after := verify(); before.Records == 0 || after.Records <= before.Records || after.Invoices <= before.Invoices {
				t.Errorf("a month took the books from %+v to %+v", before, after)
			}
		})
	}
}
