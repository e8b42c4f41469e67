package secrets_test

import (
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"duebook/internal/secrets"
)

const secret = "0123456789abcdef0123456789abcdef"

// A change of derivation would void every link and stored secret. The value is
// from `printf duebook/links | openssl dgst -sha256 -hmac SECRET`.
func TestKeyIsStable(t *testing.T) {
	const want = "38844d1099543fafbb147ed855080161c9dddbd09e11e7b0d7ad6de0355a3fee"
	if got := hex.EncodeToString(secrets.Key(secret, "links")); got != want {
		t.Errorf("key = %s, want %s", got, want)
	}
}

func TestBoxOpensOnlyItsOwn(t *testing.T) {
	box := secrets.NewBox(secret, "stripe")
	sealed := box.Seal("sk_live_abc")
	if strings.Contains(sealed, "sk_live") || sealed == box.Seal("sk_live_abc") {
		t.Errorf("sealed text %q gives its content away", sealed)
	}
	if plain, err := box.Open(sealed); err != nil || plain != "sk_live_abc" {
		t.Errorf("Open = %q, %v", plain, err)
	}
	if plain, err := box.Open(box.Seal("")); err != nil || plain != "" {
		t.Errorf("Open of nothing = %q, %v", plain, err)
	}
	for name, try := range map[string]struct {
		box    *secrets.Box
		sealed string
	}{
		"another purpose": {secrets.NewBox(secret, "twilio"), sealed},
		"another secret":  {secrets.NewBox(secret+"x", "stripe"), sealed},
		"cut short":       {box, sealed[:8]},
		"not base64":      {box, "!"},
	} {
		if _, err := try.box.Open(try.sealed); !errors.Is(err, secrets.ErrUnreadable) {
			t.Errorf("%s: error = %v", name, err)
		}
	}
}
