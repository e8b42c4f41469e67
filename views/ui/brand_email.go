package ui

// defaultAccent is --accent in the light scheme.
const defaultAccent = "#4353e0"

// ButtonColours are the fill and the text of a button in a merchant's colour,
// for mail, which cannot use the style sheet.
func ButtonColours(hex string, dark bool) (fill, text string) {
	brand, _ := parseColour(defaultAccent)
	if own, ok := parseColour(hex); ok {
		brand = own
	}
	p := brandPalette(brand, white, dimmestLight, black)
	if dark {
		p = brandPalette(brand, darkSurface, brightestDark, white)
	}
	return p.fill.String(), p.onFill.String()
}
