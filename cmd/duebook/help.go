package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"duebook/internal/app"
)

func help(ctx context.Context, c *call) error {
	if len(c.args) > 0 && c.args[0] != "help" && !strings.HasPrefix(c.args[0], "-") {
		c.command = command{}
		return c.dispatch(ctx, append(c.args, "--help"))
	}
	var list string
	for _, cmd := range commands() {
		list += fmt.Sprintf("  %-21s%s\n", cmd.name, cmd.summary)
	}
	defaults := app.DefaultSettings()
	return c.printf("Duebook bills payment plans and subscriptions.\n\nUsage: duebook COMMAND [flags]\n\nCommands:\n%s\n"+
		"Settings, each a flag of any command or an environment variable:\n%s", list, describeFlags(defaults.Flags(), true))
}

func (c *call) printUsage(flags string) error {
	if flags != "" {
		flags = "Flags:\n" + flags + "\n"
	}
	return c.printf("Usage: %s\n\n%s.\n\n%sRun \"duebook help\" for the settings.\n",
		strings.TrimSpace("duebook "+c.command.name+" "+c.command.usage), c.command.summary, flags)
}

func describeFlags(flags *flag.FlagSet, withEnv bool) string {
	var text string
	flags.VisitAll(func(f *flag.Flag) {
		value, usage := flag.UnquoteUsage(f)
		text += "  " + strings.TrimSpace("--"+f.Name+" "+strings.ToUpper(value))
		if withEnv {
			text += ", " + app.EnvName(f.Name)
		}
		if f.DefValue != "" && f.DefValue != "0" && f.DefValue != "false" {
			usage += " (default: " + f.DefValue + ")"
		}
		text += "\n      " + usage + "\n"
	})
	return text
}

// release is set by the linker for a release archive.
var release string

func printVersion(_ context.Context, c *call) error {
	if _, err := c.parse(); err != nil {
		return err
	}
	version := "(devel)"
	if release != "" {
		version = release
	} else if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		version = build.Main.Version
	}
	return c.printf("duebook %s, built with %s\n", version, runtime.Version())
}
