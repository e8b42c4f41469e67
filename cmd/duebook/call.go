package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"duebook/internal/app"
	"duebook/internal/fault"
)

// call is one run of a command.
type call struct {
	command  command
	args     []string
	flags    *flag.FlagSet
	settings app.Settings
	getenv   func(string) string
	stdout   io.Writer
	stderr   io.Writer
}

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// parse reads the settings and the command's flags, and returns one argument
// for each of the names. Flags may stand before or after the arguments.
func (c *call) parse(names ...string) ([]string, error) {
	own := describeFlags(c.flags, false)
	if err := c.settings.ReadEnv(c.getenv); err != nil {
		return nil, err
	}
	c.settings.Flags().VisitAll(func(f *flag.Flag) { c.flags.Var(f.Value, f.Name, f.Usage) })
	c.flags.SetOutput(io.Discard)

	flags, arguments := splitArgs(c.flags, c.args)
	switch err := c.flags.Parse(flags); {
	case errors.Is(err, flag.ErrHelp):
		return nil, errors.Join(c.printUsage(own), err)
	case err != nil:
		return nil, usageError{err}
	case len(arguments) < len(names):
		return nil, usagef("%s is missing", names[len(arguments)])
	case len(arguments) > len(names):
		return nil, usagef("%q is one argument too many; put quotes around a value with spaces", arguments[len(names)])
	}
	return arguments, nil
}

// splitArgs also joins a switch to a "true" or "false" after it, which package
// flag would take for an argument.
func splitArgs(known *flag.FlagSet, args []string) (flags, arguments []string) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "--":
			return flags, append(arguments, args[i+1:]...)
		case len(arg) < 2 || arg[0] != '-':
			arguments = append(arguments, arg)
			continue
		}
		f := known.Lookup(strings.TrimLeft(arg, "-"))
		if f != nil && i+1 < len(args) && (!isSwitch(f) || args[i+1] == "true" || args[i+1] == "false") {
			i++
			arg += "=" + args[i]
		}
		flags = append(flags, arg)
	}
	return flags, arguments
}

func isSwitch(f *flag.Flag) bool {
	value, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && value.IsBoolFlag()
}

// require refuses a call that leaves one of the flags empty.
func (c *call) require(names ...string) error {
	for _, name := range names {
		if c.flags.Lookup(name).Value.String() == "" {
			return usagef("--%s is required", name)
		}
	}
	return nil
}

// logger also becomes the default one, so that libraries' lines are redacted too.
func (c *call) logger() *slog.Logger {
	log := app.NewLogger(c.stderr, c.settings)
	slog.SetDefault(log)
	return log
}

// withApp runs fn on the open installation.
func (c *call) withApp(ctx context.Context, fn func(*app.App) error) error {
	a, err := app.Open(ctx, c.settings, c.logger())
	if err != nil {
		return err
	}
	return errors.Join(fn(a), a.Close())
}

// withExistingApp is withApp for a command that means nothing on a new installation.
func (c *call) withExistingApp(ctx context.Context, fn func(*app.App) error) error {
	if err := app.MustExist(ctx, c.settings); err != nil {
		return err
	}
	return c.withApp(ctx, fn)
}

func (c *call) printf(format string, args ...any) error {
	_, err := fmt.Fprintf(c.stdout, format, args...)
	return err
}

func (c *call) printJSON(value any) error { return json.NewEncoder(c.stdout).Encode(value) }

// describe puts each of an error's fields on a line of its own.
func describe(err error) string {
	fields := fault.From(err).Fields
	if len(fields) == 0 {
		return err.Error()
	}
	lines := make([]string, len(fields))
	for i, problem := range fields {
		lines[i] = problem.Name + ": " + problem.Message
	}
	return strings.Join(lines, "\nduebook: ")
}
