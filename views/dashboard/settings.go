package dashboard

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/views/paths"
	"duebook/views/ui"
)

// section is one tab of Settings or Developers, and the least role that sees it.
type section struct {
	label, url string
	role       merchant.Role
}

func settingsSections() []section {
	return []section{
		{"Business", paths.Settings, merchant.ReadOnly},
		{"Branding", paths.SettingsBrand, merchant.ReadOnly},
		{"Billing", paths.SettingsBilling, merchant.ReadOnly},
		{"Stripe", paths.SettingsStripe, merchant.ReadOnly},
		{"Emails", paths.SettingsEmails, merchant.ReadOnly},
		{"SMS", paths.SettingsSMS, merchant.ReadOnly},
		{"Team", paths.Team, merchant.ReadOnly},
		{"Audit log", paths.Audit, merchant.Owner},
	}
}

func developerSections() []section {
	return []section{
		{"API keys", paths.Developers, merchant.ReadOnly},
		{"Webhooks", paths.Webhooks, merchant.ReadOnly},
		{"Events", paths.Events, merchant.ReadOnly},
		{"API reference", paths.APIReference, merchant.ReadOnly},
	}
}

func sectionTabs(p ui.Page, sections []section, current string) []ui.Tab {
	var tabs []ui.Tab
	for _, s := range sections {
		if p.Can(s.role) {
			tabs = append(tabs, ui.Tab{Label: s.label, URL: s.url, Current: s.label == current})
		}
	}
	return tabs
}

// zoneNames are those of the tz database's zone.tab. Go cannot list its own.
//
//go:embed zones.txt
var zoneNames string

// zoneOptions keeps the present value even if it is not listed, so that saving
// another setting does not change it.
func zoneOptions(present string) []ui.Option {
	names := strings.Fields(zoneNames)
	if present != "" && !slices.Contains(names, present) {
		names = slices.Insert(names, 0, present)
	}
	options := make([]ui.Option, len(names))
	for i, name := range names {
		options[i] = ui.Option{Value: name, Label: strings.ReplaceAll(name, "_", " ")}
	}
	return options
}

func settingCurrencyOptions(present string) []ui.Option {
	codes := money.Currencies()
	if present != "" && !slices.Contains(codes, money.Currency(present)) {
		codes = slices.Insert(codes, 0, money.Currency(present))
	}
	options := make([]ui.Option, len(codes))
	for i, c := range codes {
		options[i] = ui.Option{Value: string(c), Label: string(c)}
		if c.Symbol() != string(c) {
			options[i].Label += " (" + c.Symbol() + ")"
		}
	}
	return options
}

func billingHourOptions() []ui.Option {
	options := make([]ui.Option, 24)
	for hour := range options {
		options[hour] = ui.Option{Value: fmt.Sprint(hour), Label: fmt.Sprintf("%02d:00", hour)}
	}
	return options
}

func dateOrderOptions() []ui.Option {
	var options []ui.Option
	for _, order := range []merchant.DateOrder{merchant.DayFirst, merchant.MonthFirst, merchant.YearFirst} {
		m := merchant.Merchant{Settings: merchant.Settings{DateOrder: order}}
		options = append(options, ui.Option{Value: string(order), Label: m.FormatDate("2026-05-10")})
	}
	return options
}

func modeOptions() []ui.Option {
	return []ui.Option{
		{Value: "test", Label: "Test mode", Hint: "Pretend cards, and a clock that you can move."},
		{Value: "live", Label: "Live", Hint: "Real customers and real money."},
	}
}

func roleOptions() []ui.Option {
	return []ui.Option{
		{Value: string(merchant.ReadOnly), Label: merchant.ReadOnly.Label(), Hint: "Sees orders, customers and reports. Changes nothing."},
		{Value: string(merchant.Staff), Label: merchant.Staff.Label(), Hint: "Also creates orders, sends them and handles payments."},
		{Value: string(merchant.Owner), Label: merchant.Owner.Label(), Hint: "Also manages settings, the team and API keys."},
	}
}
