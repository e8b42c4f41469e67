package api_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/itchyny/gojq"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"

	"duebook/internal/app/apptest"
)

// example is a shell block of the guide, and the answer that is printed under it, if one is.
var example = regexp.MustCompile("(?s)```sh\n(.*?)```\\s*(?:```json\n(.*?)```)?")

// The guide is run as it is written, in one shell. Its three commands are played
// here, so that the test needs none of them installed.
func TestTheGuideGivesItsPrintedAnswers(t *testing.T) {
	t.Parallel()
	guide, err := os.ReadFile("../../docs/api.md")
	if err != nil {
		t.Fatal(err)
	}
	c := &client{t: t, app: apptest.Start(t)}
	var out bytes.Buffer
	shell, err := interp.New(interp.Env(expand.ListEnviron("DUEBOOK_URL="+c.app.URL)), interp.StdIO(nil, &out, t.Output()),
		interp.ExecHandlers(func(interp.ExecHandlerFunc) interp.ExecHandlerFunc { return c.command }))
	if err != nil {
		t.Fatal(err)
	}
	examples := example.FindAllStringSubmatch(string(guide), -1)
	if len(examples) == 0 {
		t.Fatal("the guide has no examples")
	}
	for _, e := range examples {
		script, err := syntax.NewParser().Parse(strings.NewReader(e[1]), "")
		if out.Reset(); err == nil {
			err = shell.Run(t.Context(), script)
		}
		if err != nil {
			t.Fatalf("%s\n%v", e[1], err)
		}
		if got, printed := canonical(t, out.String()), canonical(t, e[2]); !matches(printed, got) {
			t.Errorf("%s\ngives\n%s\nbut the guide prints\n%s", e[1], got, printed)
		}
	}
}

// canonical writes a run of JSON values one to a line, with sorted keys.
func canonical(t *testing.T, values string) string {
	t.Helper()
	var out strings.Builder
	decoder, encoder := json.NewDecoder(strings.NewReader(values)), json.NewEncoder(&out)
	for decoder.More() {
		var value any
		if err := decoder.Decode(&value); err != nil {
			t.Fatalf("%v in %s", err, values)
		}
		if err := encoder.Encode(value); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

// matches lets … stand for any part of a string.
func matches(printed, got string) bool {
	return regexp.MustCompile(`^` + strings.ReplaceAll(regexp.QuoteMeta(printed), "…", `[^"]+`) + `$`).MatchString(got)
}

func (c *client) command(ctx context.Context, args []string) error {
	streams := interp.HandlerCtx(ctx)
	switch args[0] {
	case "duebook":
		m := c.app.TestMerchant(args[slices.Index(args, "--clock")+1])
		return json.NewEncoder(streams.Stdout).Encode(map[string]string{"merchantId": m.ID, "apiKey": m.Key})
	case "curl":
		return c.curl(args[1:], streams.Stdout)
	case "jq":
		return jq(ctx, args[1:], streams.Stdin, streams.Stdout)
	}
	return fmt.Errorf("the guide may not use %s", args[0])
}

func (c *client) curl(args []string, out io.Writer) error {
	var method, address, body string
	var headers []string
	globs := true
	for ; len(args) > 0; args = args[1:] {
		switch args[0] {
		case "-s":
		case "-sg":
			globs = false
		case "-X":
			method, args = args[1], args[1:]
		case "-d":
			body, args = args[1], args[1:]
			headers = append(headers, "Content-Type", "application/x-www-form-urlencoded")
		case "-H":
			name, value, _ := strings.Cut(args[1], ": ")
			headers, args = append(headers, name, value), args[1:]
		default:
			address = args[0]
		}
	}
	switch {
	case !strings.HasPrefix(address, c.app.URL+"/"):
		return fmt.Errorf("%q is not an address of Duebook's", address)
	case globs && strings.ContainsAny(address, "[{"):
		return errors.New("curl needs -g for brackets in an address")
	case method == "" && body != "":
		method = "POST"
	case method == "":
		method = "GET"
	}
	_, err := io.WriteString(out, c.app.Call("", method, address, body, headers...).Body)
	return err
}

func jq(ctx context.Context, args []string, in io.Reader, out io.Writer) error {
	query, err := gojq.Parse(args[len(args)-1])
	if err != nil {
		return err
	}
	var input any
	if err := json.NewDecoder(in).Decode(&input); err != nil {
		return err
	}
	for results := query.RunWithContext(ctx, input); ; {
		result, more := results.Next()
		if err, failed := result.(error); failed || !more {
			return err
		}
		if args[0] == "-r" {
			_, err = fmt.Fprintln(out, result)
		} else {
			err = json.NewEncoder(out).Encode(result)
		}
		if err != nil {
			return err
		}
	}
}
