package accounts

import (
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"image/png"

	"golang.org/x/image/draw"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// The limits on an uploaded logo, and the longest side of a stored one.
const (
	MaxLogoBytes = 2 << 20
	MaxLogoSide  = 4096
	storedSide   = 600
)

// Brand is how the merchant's pages and mail look.
type Brand struct {
	Colour string // empty for Duebook's own
	Logo   []byte // a PNG or JPEG; empty keeps the present one
}

// UpdateBrand saves the colour, and the logo if there is a new one.
func (a *Accounts) UpdateBrand(ctx context.Context, actor merchant.Actor, b Brand) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	var f form
	colour := f.colour("colour", b.Colour)
	var logo []byte
	if len(b.Logo) > 0 {
		var err error
		logo, err = redraw(b.Logo)
		f.Check("logo", err)
	}
	if err := f.Err(); err != nil {
		return err
	}
	return a.changeMerchant(ctx, actor, func(tx *store.Tx, m *merchant.Merchant) error {
		m.Settings.Colour = colour
		if logo == nil {
			return nil
		}
		m.Settings.Logo = digest(string(logo))[:16]
		return tx.SaveLogo(ctx, m.ID, logo)
	})
}

// RemoveLogo goes back to showing the name alone.
func (a *Accounts) RemoveLogo(ctx context.Context, actor merchant.Actor) error {
	return a.changeMerchant(ctx, actor, func(tx *store.Tx, m *merchant.Merchant) error {
		m.Settings.Logo = ""
		return tx.DeleteLogo(ctx, m.ID)
	})
}

// Logo returns a merchant's logo as a PNG. It is public, since mail shows it.
func (a *Accounts) Logo(ctx context.Context, merchantID string) ([]byte, error) {
	return a.store.Logo(ctx, merchantID)
}

func copyLogo(ctx context.Context, tx *store.Tx, from *merchant.Merchant, toID string) error {
	if from.Settings.Logo == "" {
		return nil
	}
	logo, err := tx.Logo(ctx, from.ID)
	if err != nil {
		return err
	}
	return tx.SaveLogo(ctx, toID, logo)
}

// redraw keeps nothing of an upload but its pixels, as an 8-bit PNG.
func redraw(upload []byte) ([]byte, error) {
	if len(upload) > MaxLogoBytes {
		return nil, fault.New(fault.Invalid, "The file is larger than 2 MiB. Save a smaller copy.")
	}
	// Not image.Decode, which takes every format that any package has registered.
	measure, decode := png.DecodeConfig, png.Decode
	if bytes.HasPrefix(upload, []byte("\xff\xd8")) {
		measure, decode = jpeg.DecodeConfig, jpeg.Decode
	}
	// The header comes first: a small file can unpack to gigabytes.
	size, err := measure(bytes.NewReader(upload))
	if err != nil || size.Width == 0 || size.Height == 0 {
		return nil, fault.New(fault.Invalid, "The file is not a PNG or JPEG picture.")
	}
	longest := max(size.Width, size.Height)
	if longest > MaxLogoSide {
		return nil, fault.New(fault.Invalid, "The picture is %d × %d pixels. Neither side may be over %d.", size.Width, size.Height, MaxLogoSide)
	}
	picture, err := decode(bytes.NewReader(upload))
	if err != nil {
		return nil, fault.New(fault.Invalid, "The picture is damaged. Save it again as PNG or JPEG.")
	}
	side := min(longest, storedSide)
	scaled := image.NewNRGBA(image.Rect(0, 0, max(1, size.Width*side/longest), max(1, size.Height*side/longest)))
	draw.CatmullRom.Scale(scaled, scaled.Bounds(), picture, picture.Bounds(), draw.Src, nil)
	var out bytes.Buffer
	err = png.Encode(&out, scaled)
	return out.Bytes(), err
}
