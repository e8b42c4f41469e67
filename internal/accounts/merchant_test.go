package accounts_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"strings"
	"testing"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

func TestSetUpHappensOnce(t *testing.T) {
	s := newScene(t)
	link, err := s.SetupLink(s.ctx)
	s.must(err)
	got := atOnce(5, func(i int) error {
		return second(s.SetUp(s.ctx, s.token(link), accounts.Signup{Name: "A", Email: fmt.Sprint(i, "@example.com"), Password: password}, address))
	})
	if link, err = s.SetupLink(s.ctx); got[""] != 1 || got[fault.NotFound] != 4 || link != "" || err != nil {
		t.Errorf("five set-ups at once: %v; then the link is %q, %v", got, link, err)
	}
}

func TestCreateMerchantNamesEveryProblem(t *testing.T) {
	s := newScene(t)
	bad := accounts.Signup{Name: "A\x00", Email: "ada", Password: "short", Zone: "Local", Currency: "XYZ", Clock: s.now}
	s.wantFields(second(s.CreateMerchant(s.ctx, bad)), "email", "name", "timezone", "currency", "clock", "password")

	if got := atOnce(3, func(int) error {
		return second(s.CreateMerchant(s.ctx, accounts.Signup{Name: "A", Email: ada, Password: password}))
	}); got[""] != 3 {
		t.Errorf("three merchants of one owner: %v", got)
	}
	s.wantFields(second(s.CreateMerchant(s.ctx, accounts.Signup{Name: "A", Email: ada, Password: "another password"})), "password")
	merchants, err := s.store.Merchants(s.ctx)
	if s.must(err); len(merchants) != 3 || len(s.identify(s.signIn(ada)).Memberships) != 3 {
		t.Errorf("%d merchants", len(merchants))
	}
}

func TestSettingsAreTidiedCheckedAndLogged(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	s.wantFields(s.UpdateBusiness(s.ctx, owner, accounts.Business{
		Name: strings.Repeat("x", 101), Email: "A <a@example.com>", Phone: "\xff", Address: "a\x00", Website: "javascript://example.com/%0aalert(1)",
	}), "name", "email", "phone", "address", "website")
	s.wantFields(s.UpdateBilling(s.ctx, owner, accounts.Billing{Zone: "../x", Hour: 24, DateOrder: "x", Frequency: "x"}),
		"timezone", "currency", "hour", "dateOrder", "frequency")
	s.wantFields(s.UpdateBrand(s.ctx, owner, accounts.Brand{Colour: "red;}body{display:none"}), "colour")

	s.must(s.UpdateBrand(s.ctx, owner, accounts.Brand{Colour: " F0A "}))
	s.must(s.UpdateBusiness(s.ctx, owner, accounts.Business{Name: " Quay\r\nDental ", Email: "Desk@Example.com", Address: "1 Quay\r\nHull", Website: "example.com"}))
	s.must(s.UpdateBilling(s.ctx, owner, accounts.Billing{Zone: "Asia/Tokyo", Hour: 0, Currency: "usd", BankDetails: "IBAN 1", Autopay: true}))
	m, err := s.Merchant(s.ctx, owner)
	s.must(err)
	want := merchant.Settings{Email: "desk@example.com", Address: "1 Quay\nHull", Website: "https://example.com", Colour: "#ff00aa", BankDetails: "IBAN 1", DefaultAutopay: true}
	if m.Name != "Quay Dental" || m.Zone != "Asia/Tokyo" || m.BillingHour != 0 || m.Settings != want {
		t.Errorf("merchant = %+v", m)
	}
	log, err := s.Audit(s.ctx, owner, store.AuditFilter{Paging: store.Paging{Limit: 1, Descending: true}})
	if s.must(err); log.Items[0].Text != "Changed settings: time zone, billing hour, bank details." {
		t.Errorf("entry = %+v", log.Items[0])
	}
}

func (s *scene) png(width, height int) []byte {
	var file bytes.Buffer
	s.must(png.Encode(&file, image.NewGray16(image.Rect(0, 0, width, height))))
	return file.Bytes()
}

func TestLogoIsRedrawn(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	var photo bytes.Buffer
	s.must(jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 1200, 300)), nil))
	for size, upload := range map[image.Point][]byte{
		{600, 150}: photo.Bytes(),
		{40, 20}:   append(s.png(40, 20), "<script>alert(1)</script>"...),
		{600, 1}:   s.png(4096, 1),
	} {
		s.must(s.UpdateBrand(s.ctx, owner, accounts.Brand{Logo: upload}))
		stored, err := s.Logo(s.ctx, owner.MerchantID)
		s.must(err)
		config, err := png.DecodeConfig(bytes.NewReader(stored))
		if s.must(err); image.Pt(config.Width, config.Height) != size || bytes.Contains(stored, []byte("script")) {
			t.Errorf("stored %d × %d, want %v", config.Width, config.Height, size)
		}
	}
	s.must(s.RemoveLogo(s.ctx, owner))
	s.want("a removed logo", second(s.Logo(s.ctx, owner.MerchantID)), fault.NotFound)
}

func TestLogoGuards(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	var animation bytes.Buffer
	s.must(gif.Encode(&animation, image.NewGray(image.Rect(0, 0, 4, 4)), nil))
	// A header that claims 30,000 × 30,000 pixels, with its checksum mended.
	huge := s.png(1, 1)
	binary.BigEndian.PutUint32(huge[16:], 30000)
	binary.BigEndian.PutUint32(huge[20:], 30000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))

	for _, try := range []struct {
		upload []byte
		cause  string
	}{
		{[]byte(`<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>`), "not a PNG or JPEG"},
		{animation.Bytes(), "not a PNG or JPEG"},
		{[]byte("\xff\xd8\xff"), "not a PNG or JPEG"},
		{s.png(40, 20)[:50], "damaged"},
		{huge, "30000 × 30000"},
		{append(s.png(1, 1), make([]byte, accounts.MaxLogoBytes)...), "2 MiB"},
	} {
		err := s.UpdateBrand(s.ctx, owner, accounts.Brand{Logo: try.upload})
		if !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), try.cause) {
			t.Errorf("error = %v, want %q", err, try.cause)
		}
	}
	s.want("after the refusals", second(s.Logo(s.ctx, owner.MerchantID)), fault.NotFound)
}

func TestCounterpartIsMadeOnceWithTheSameSettings(t *testing.T) {
	s := newScene(t)
	created, err := s.CreateMerchant(s.ctx, accounts.Signup{Name: "A", Email: ada, Password: password, Zone: "Asia/Tokyo", Test: true, Clock: s.now})
	s.must(err)
	s.must(s.UpdateBrand(s.ctx, created.Owner, accounts.Brand{Colour: "#123456", Logo: s.png(8, 8)}))
	if got := atOnce(3, func(int) error { return second(s.CreateCounterpart(s.ctx, created.Owner)) }); got[""] != 1 || got[fault.Conflict] != 2 {
		t.Errorf("three clicks: %v", got)
	}
	id, err := s.Counterpart(s.ctx, created.Owner)
	s.must(err)
	s.must(s.Switch(s.ctx, created.Owner, id))
	who := s.identify(s.signIn(ada))
	if live := who.Merchant; live.ID != id || live.Test || !live.Clock.IsZero() || live.Zone != "Asia/Tokyo" || live.Settings.Colour != "#123456" {
		t.Errorf("signed in to %+v", live)
	}
	s.must(second(s.Logo(s.ctx, id)))
	s.want("the counterpart's counterpart", second(s.CreateCounterpart(s.ctx, who.Actor)), fault.Conflict)

	s.must(second(s.AddMerchant(s.ctx, who.Actor, "B", true)))
	s.wantFields(second(s.AddMerchant(s.ctx, who.Actor, "B", true)), "name")
}
