// Duebook bills payment plans and subscriptions. Run "duebook help" for its commands.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"duebook/internal/app"
)

// command is one row of the table. Its run declares its flags, then calls parse.
type command struct {
	name    string // one or two words
	usage   string // what follows the name
	summary string
	run     func(context.Context, *call) error
}

func commands() []command {
	return []command{
		{"serve", "", "Migrate the database, then serve and bill", serve},
		{"demo", "", "Serve a test merchant with a year of history, from a data folder of its own", serveDemo},
		{"merchant create", "--name N --email E --password P [--timezone Z] [--test [--clock INSTANT]] [--json]", "Add a merchant, its owner and an API key", createMerchant},
		{"verify", "[--merchant ID]", "Recompute every balance and compare every payment with the processor", verify},
		{"backup", "FILE", "Copy a SQLite installation, running or not, into one file", backup},
		{"restore", "FILE", "Put a backup in the place of a stopped SQLite installation", restore},
		{"reconcile", "", "Have the server record the processors' payments that this database lacks, before it charges again", reconcile},
		{"import", "FILE --merchant ID [--dry-run] [--date-order dmy|mdy] [--json]", "Import plans and subscriptions from a CSV or .xlsx file", importFile},
		{"user reset-password", "--email E [--password P] [--disable-two-factor]", "Give a user a new password and end their sessions", resetPassword},
		{"version", "", "Print the version", printVersion},
		{"help", "[COMMAND]", "List the commands and settings, or describe one command", help},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Getenv, os.Stdout, os.Stderr))
}

// run returns the exit status: 1 for a failure, 2 for a mistake in the command line.
func run(ctx context.Context, args []string, getenv func(string) string, stdout, stderr io.Writer) int {
	c := &call{getenv: getenv, stdout: stdout, stderr: stderr, settings: app.DefaultSettings()}
	err := c.dispatch(ctx, args)
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, "duebook:", describe(err)) // there is nowhere else to say it
	if _, ok := errors.AsType[usageError](err); ok {
		_, _ = fmt.Fprintf(stderr, "Run %q for usage.\n", strings.TrimSpace("duebook help "+c.command.name))
		return 2
	}
	return 1
}

func (c *call) dispatch(ctx context.Context, args []string) error {
	switch {
	case len(args) == 0 || slices.Contains([]string{"-h", "-help", "--help"}, args[0]):
		args = []string{"help"}
	case args[0] == "--version" || args[0] == "-version":
		args = []string{"version"}
	case strings.HasPrefix(args[0], "-"):
		return usagef("the command comes first, and flags after it")
	}
	for _, cmd := range commands() {
		if words := strings.Fields(cmd.name); len(args) >= len(words) && slices.Equal(args[:len(words)], words) {
			c.command, c.args, c.flags = cmd, args[len(words):], flag.NewFlagSet(cmd.name, flag.ContinueOnError)
			return cmd.run(ctx, c)
		}
	}
	for _, cmd := range commands() {
		if strings.HasPrefix(cmd.name, args[0]+" ") {
			return usagef("%q needs a second word, as in %q", args[0], "duebook "+cmd.name)
		}
	}
	return usagef("there is no command %q", args[0])
}
