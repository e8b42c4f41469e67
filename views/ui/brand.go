package ui

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/a-h/templ"
)

// colour is 0xrrggbb.
type colour uint32

const (
	black colour = 0x000000
	white colour = 0xffffff
	// darkSurface is --surface in the dark scheme.
	darkSurface colour = 0x171a21
	// Text that reads on these reads on every surface of its scheme.
	dimmestLight  colour = 0xe6e6e6
	brightestDark colour = 0x30333a
	// minContrast is WCAG's AA ratio for text.
	minContrast = 4.5
)

func parseColour(hex string) (colour, bool) {
	digits, ok := strings.CutPrefix(hex, "#")
	n, err := strconv.ParseUint(digits, 16, 24)
	return colour(n & 0xffffff), ok && err == nil && len(digits) == 6
}

func (c colour) String() string { return fmt.Sprintf("#%06x", uint32(c)) }

func (c colour) luminance() float64 {
	linear := func(channel colour) float64 {
		v := float64(channel&0xff) / 255
		if v <= 0.04045 {
			return v / 12.92
		}
		return math.Pow((v+0.055)/1.055, 2.4)
	}
	return 0.2126*linear(c>>16) + 0.7152*linear(c>>8) + 0.0722*linear(c)
}

func contrast(a, b colour) float64 {
	la, lb := a.luminance()+0.05, b.luminance()+0.05
	return max(la, lb) / min(la, lb)
}

func (c colour) mix(other, percent colour) (mixed colour) {
	for shift := 0; shift <= 16; shift += 8 {
		mixed |= ((c>>shift&0xff)*(100-percent) + (other>>shift&0xff)*percent) / 100 << shift
	}
	return mixed
}

// standingOut moves the colour towards another just until it has the contrast with the background.
func (c colour) standingOut(background, towards colour, ratio float64) colour {
	for percent := colour(0); percent < 100; percent += 2 {
		if mixed := c.mix(towards, percent); contrast(mixed, background) >= ratio {
			return mixed
		}
	}
	return towards
}

// palette is the accent tokens of one colour scheme.
type palette struct{ fill, onFill, hover, text, soft colour }

func brandPalette(brand, surface, worstSurface, ink colour) palette {
	p := palette{
		fill: brand.standingOut(surface, ink, 1.6), // a white button must still show on a white card
		text: brand.standingOut(worstSurface, ink, minContrast),
		soft: surface.mix(brand, 8),
	}
	p.onFill, p.hover = white, p.fill.mix(black, 12)
	if contrast(p.fill, white) < minContrast {
		p.onFill, p.hover = black, p.fill.mix(white, 16)
	}
	return p
}

// brandStyle replaces the accent with a merchant's colour, adjusted as far as AA contrast needs.
func brandStyle(hex, nonce string) templ.Component {
	brand, ok := parseColour(hex)
	if !ok {
		return templ.NopComponent
	}
	light := brandPalette(brand, white, dimmestLight, black)
	dark := brandPalette(brand, darkSurface, brightestDark, white)
	return templ.Raw(fmt.Sprintf(`<style nonce="%s">:root{--accent:light-dark(%s,%s);--on-accent:light-dark(%s,%s);`+
		`--accent-hover:light-dark(%s,%s);--accent-text:light-dark(%s,%s);--accent-soft:light-dark(%s,%s)}</style>`,
		templ.EscapeString(nonce), light.fill, dark.fill, light.onFill, dark.onFill,
		light.hover, dark.hover, light.text, dark.text, light.soft, dark.soft))
}
